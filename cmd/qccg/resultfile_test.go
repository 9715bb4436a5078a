package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/qccg/qccg/internal/testenv"
)

// holds reports whether a JSON value has all that another has, and perhaps more fields.
func holds(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, value := range want {
			if field, ok := fields[name]; !ok || !holds(field, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := got.([]any)
		for i, value := range want {
			if i >= len(items) || !holds(items[i], value) {
				return false
			}
		}
		return true
	}
	return reflect.DeepEqual(got, want)
}

func TestEveryFieldOfFormat1IsKept(t *testing.T) {
	saved, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", "format1", "result.json"))
	if err != nil {
		t.Fatal(err)
	}
	r, _, err := parseResult(saved)
	if err != nil {
		t.Fatal(err)
	}
	written, err := marshalJSON(r)
	if err != nil {
		t.Fatal(err)
	}
	var got, want any
	if json.Unmarshal(written, &got) != nil || json.Unmarshal(saved, &want) != nil || !holds(got, want) {
		t.Errorf("a field was lost or changed:\n%s", written)
	}
}

func TestJSONIsSafeOnATerminal(t *testing.T) {
	got, err := marshalJSON("<é\x1b\u009b\u202e")
	if want := `"<é\u001b\u009b\u202e"` + "\n"; err != nil || string(got) != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

func FuzzResult(f *testing.F) {
	for _, seed := range []string{``, `null`, `[[`, `{"first_stage": {"x": 1.0, "x": null}}`, `{"status": "optimal", "scenarios": [{"u": 1e999}]}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, offset, err := parseResult(data)
		if (r == nil) == (err == nil) || offset < 0 || offset > int64(len(data)) {
			t.Errorf("got %v at offset %d of %d, with the error %v", r, offset, len(data), err)
		}
	})
}
