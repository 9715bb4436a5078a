package sdk_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestImportingTheSDKCompilesNothingElseOfOurs(t *testing.T) {
	const module = "github.com/qccg/qccg/"
	out, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := strings.Fields(string(out))
	if !slices.Contains(packages, module+"sdk") {
		t.Fatalf("the SDK is not among %v", packages)
	}
	for _, name := range packages {
		ours := strings.HasPrefix(name, module) && !strings.HasPrefix(name, module+"sdk") && name != module+"internal/wire"
		if ours || strings.HasPrefix(name, "gonum.org/") || strings.HasPrefix(name, "github.com/spf13/") {
			t.Errorf("a plugin would have to compile %s", name)
		}
	}
}
