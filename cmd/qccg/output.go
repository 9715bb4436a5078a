package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/qccg/qccg/internal/atomicfile"
	"github.com/qccg/qccg/internal/text"
)

// printMessage prints an error or a warning, which may quote a user's file.
func printMessage(w io.Writer, message string) {
	for line := range strings.SplitSeq(strings.TrimRight(message, "\n"), "\n") {
		fmt.Fprintln(w, text.Terminal(line))
	}
}

func printJSON(cmd *cobra.Command, v any) error {
	data, err := marshalJSON(v)
	if err == nil {
		_, err = cmd.OutOrStdout().Write(data)
	}
	return err
}

// marshalJSON also escapes the characters that JSON allows but a terminal obeys.
func marshalJSON(v any) ([]byte, error) {
	var plain, safe bytes.Buffer
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return nil, err
	}
	for _, r := range plain.String() {
		if r >= 0x7f && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.Bytes(), nil
}

// checkOutput refuses, before the work is done, a file that cannot be written
// or that the command also uses for something else. Empty names are passed over.
func checkOutput(path string, others ...string) error {
	if path == "" || path == standardStream {
		return nil
	}
	for _, other := range others {
		if other != "" && sameFile(path, other) {
			return badInputf("will not write %s: the command also uses that file as %s", path, describePath(other))
		}
	}
	return badInput(atomicfile.Check(path))
}

func describePath(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return "another argument, " + path
}

// sameFile sees through links, and also compares files that do not exist yet.
func sameFile(output, other string) bool {
	a, errA := os.Stat(output)
	b, errB := os.Stat(other)
	if other == standardStream {
		b, errB = os.Stdin.Stat()
	}
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && a.Mode().IsRegular() && os.SameFile(a, b)
	}
	a, errA = os.Stat(filepath.Dir(output))
	b, errB = os.Stat(filepath.Dir(other))
	return errA == nil && errB == nil && os.SameFile(a, b) && filepath.Base(output) == filepath.Base(other)
}
