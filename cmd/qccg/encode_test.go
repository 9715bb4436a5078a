package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/qccg/qccg/internal/testenv"
)

// In its second master, with the demand at 3, the model is best served by a
// small plant and one bought unit, for 3 + 4. The large plant costs 8.
const twoPlants = `\ @recourse bought
\ @uncertain demand
Minimize
 cost: 3 small + 8 large + 4 bought
Subject To
 supply: 2 small + 3 large + bought - demand >= 0
 site: small + large <= 1
Bounds
 demand <= 3
Binaries
 small large
End
`

func TestDimodSolvesAnEncodedMaster(t *testing.T) {
	python, binary, dir := testenv.Python(t), testenv.Binary(t), t.TempDir()
	model, qubo, bitMap := filepath.Join(dir, "m.lp"), filepath.Join(dir, "m.coo"), filepath.Join(dir, "m.json")
	if err := os.WriteFile(model, []byte(twoPlants), 0o600); err != nil {
		t.Fatal(err)
	}
	for encoding, want := range map[string]map[string]float64{
		"reduced": {"small": 1, "large": 0, "energy": 7},
		"full":    {"small": 1, "large": 0, "energy": 7, "eta": 4, "bought@2": 1},
	} {
		encode := exec.CommandContext(t.Context(), binary, "encode", model, "--iteration=2", "--encoding", encoding, "--set=full.step=1", "--out", qubo, "--map", bitMap)
		if output, err := encode.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v", output, err)
		}
		decode := exec.CommandContext(t.Context(), python, filepath.Join("testdata", "decode.py"), qubo, bitMap)
		decode.Stderr = t.Output()
		output, err := decode.Output()
		var got map[string]float64
		if err != nil || json.Unmarshal(output, &got) != nil {
			t.Fatalf("%s: %v", output, err)
		}
		for name, value := range want {
			if x, ok := got[name]; !ok || math.Abs(x-value) > 1e-6 {
				t.Errorf("%s: got %v, want %s = %v", encoding, got, name, value)
			}
		}
	}
}
