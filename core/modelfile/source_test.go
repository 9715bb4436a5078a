package modelfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func zip(t *testing.T, content string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := io.WriteString(w, content); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestEveryFileIsDecodedAndUnpacked(t *testing.T) {
	for _, e := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), charmap.Windows1252} {
		encode := func(content string) string {
			encoded, err := e.NewEncoder().String(strings.ReplaceAll(content, "\n", "\r\n"))
			if err != nil {
				t.Fatal(err)
			}
			return encoded
		}
		path := save(t, "no-suffix", zip(t, encode("\\ @uncertain bö*\n"+lp("c: x - böe >= 0"))))
		m, err := Read(path, Options{Scenarios: save(t, "list.csv", encode("Fall;BÖE\nGrün;1,5\n"))})
		if err != nil {
			t.Fatal(err)
		}
		if got := describeList(m); got != "[böe] [{Grün [1.5]}]" {
			t.Errorf("%v: %s", e, got)
		}
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	packed := zip(t, lp("c: x >= 1"))
	for path, want := range map[string]string{
		"missing.lp":                            "missing.lp: no such file",
		t.TempDir():                             "is a directory",
		save(t, "a.gz", packed[:len(packed)-3]): "a.gz: unpacking: unexpected EOF",
		save(t, "a.xz", "\xfd7zXZ\x00"):         "not by gzip",
		save(t, "a.bin", "\x7fELF\x02\x01\x00\x00\x00\x00"): "not a text file",
	} {
		_, err := Read(path, Options{})
		wantError(t, err, want)
	}
	_, err := readText(listedModel, Options{Scenarios: "-"})
	wantError(t, err, "standard input: only one file")
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLimits(t *testing.T) {
	small := limits{bytes: 1000, variables: 3, rows: 3, nonzeros: 6, name: 10, scenarios: 2}
	within := "\\ @uncertain u\n" + lp("a: x + u + abcdefghij >= 1\nb: x >= 0\nc: x <= 3")
	read := func(path string, o Options) error {
		_, err := (&reader{Options: o, limits: small}).read(path)
		return err
	}
	if err := read(save(t, "a", within), Options{Scenarios: save(t, "list", "u\n1\n2")}); err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{
		strings.Repeat(" ", 1001):            "limit of 1000 bytes",
		zip(t, strings.Repeat(" ", 100_000)): "limit of 1000 bytes, unpacked",
		lp("a + b + c >= 1"):                 ":4: the model has more than the limit of 3 variables",
		mps(" a c 1\n b c 1"):                ":9: the model has more than the limit of 3 variables",
		lp("x >= 1\nx >= 2\nx >= 3\nx >= 4"): ":7: the model has more than the limit of 3 rows",
		lp("x + x + x + x + x + x >= 1"):     "limit of 6 nonzeros",
		lp("abcdefghijk >= 1"):               "limit of 10 bytes",
		lp("abcdefghijk: x >= 1"):            "limit of 10 bytes",
	} {
		wantError(t, read(save(t, "a", file), Options{}), want)
	}
	wantError(t, read("-", Options{Stdin: endless{}}), "limit of 1000 bytes")
	wantError(t, read(save(t, "a", within), Options{Scenarios: save(t, "list", "u\n1\n2\n3")}), "list:4: the list is past the limit of 2 scenarios")
}
