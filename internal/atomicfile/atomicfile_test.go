package atomicfile_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qccg/qccg/internal/atomicfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestWriteKeepsModeAndLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Symlink("file", "link"))
	must(t, atomicfile.Write("link", []byte("old")))
	must(t, os.Chmod("file", 0o600))
	must(t, atomicfile.Check("link"))
	wantContent(t, "file", "old")

	must(t, atomicfile.Write("link", []byte("new")))
	wantContent(t, "file", "new")
	if info, err := os.Stat("file"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the mode was not kept: %v, %v", info, err)
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("the folder holds %v, want the file and the link", left)
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("locked", []byte("kept"), 0o444))
	for path, want := range map[string]string{
		".":           "cannot write .: it is a folder",
		"locked":      "cannot write locked: it is read-only",
		"absent/file": "cannot write absent/file: its folder does not exist",
		"locked/file": "cannot write locked/file: not a directory",
		"":            "the name is empty",
	} {
		for _, err := range []error{atomicfile.Check(path), atomicfile.Write(path, nil)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
	wantContent(t, "locked", "kept")
}

func TestReaderNeverSeesAPart(t *testing.T) {
	const size = 1 << 18
	path := filepath.Join(t.TempDir(), "file")
	must(t, atomicfile.Write(path, make([]byte, size)))
	done := make(chan error)
	go func() {
		var err error
		for i := byte(1); i < 10 && err == nil; i++ {
			err = atomicfile.Write(path, bytes.Repeat([]byte{i}, size))
		}
		done <- err
	}()
	for {
		got, err := os.ReadFile(path)
		if err != nil || len(got) != size || got[0] != got[size-1] {
			t.Errorf("read a part: %d bytes, %v", len(got), err)
		}
		select {
		case err := <-done:
			must(t, err)
			return
		default:
		}
	}
}
