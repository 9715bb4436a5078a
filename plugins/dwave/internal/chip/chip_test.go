package chip

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func all(int, int) bool { return true }

func graph(t rapid.TB, family string, m int, deadQubits, deadCouplers float64, seed uint64) *Graph {
	layout, err := NewLayout(family, []int{m})
	if err != nil {
		t.Fatal(err)
	}
	qubits, couplers := layout.Damaged(deadQubits, deadCouplers, seed)
	g, err := NewGraph(layout, qubits, couplers)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestEverySizeUpToTheLargestEmbeds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		share := rapid.SampledFrom([]float64{0, 0.01, 0.05, 0.3, 0.9})
		g := graph(t, rapid.SampledFrom([]string{"pegasus", "zephyr"}).Draw(t, "family"), rapid.IntRange(2, 5).Draw(t, "m"),
			share.Draw(t, "qubits"), share.Draw(t, "couplers"), rapid.Uint64().Draw(t, "seed"))
		e := NewEmbedder(g, "")
		for _, n := range []int{rapid.IntRange(0, e.Largest()).Draw(t, "n"), e.Largest()} {
			chains := e.Embed(n, all)
			if err := g.checkClique(chains); err != nil || len(chains) != n {
				t.Fatalf("%d chains for %d variables: %v", len(chains), n, err)
			}
		}
		if e.Embed(e.Largest()+1, all) != nil {
			t.Fatal("more than the largest clique was embedded")
		}
	})
}

func TestDeadCouplersAreBridged(t *testing.T) {
	g := graph(t, "zephyr", 6, 0, 0.01, 1)
	p := newPlanner(g)
	// With no room for a bridge, a chain is given up for each gap.
	if bridged, dropped := len(g.mend(p.plan(99), 99)), len(g.mend(p.plan(99), 0)); bridged <= dropped {
		t.Errorf("bridges keep %d chains, against %d without", bridged, dropped)
	}
}

func TestASparseProblemGetsShorterChains(t *testing.T) {
	g := graph(t, "pegasus", 6, 0, 0, 1)
	e := NewEmbedder(g, "")
	path := e.Embed(40, func(i, j int) bool { return i-j == 1 || j-i == 1 })
	contacts, saved := g.Contacts(path), 0
	for i, full := range e.Embed(40, all) {
		if saved += len(full) - len(path[i]); !g.connected(path[i]) || (i > 0 && contacts[i][i-1] == 0) {
			t.Errorf("chain %d is in pieces, or does not touch the one before", i)
		}
	}
	if saved < 40 {
		t.Errorf("a path saves only %d qubits on a clique", saved)
	}
}

func TestTheCacheIsUsedOnlyWhereItIsValid(t *testing.T) {
	file := filepath.Join(t.TempDir(), "new", "cliques.json")
	whole, damaged := graph(t, "pegasus", 4, 0, 0, 1), graph(t, "pegasus", 4, 0.2, 0, 1)
	first := NewEmbedder(whole, file).Embed(20, all)
	again := NewEmbedder(whole, file)
	if !reflect.DeepEqual(again.Embed(20, all), first) || again.planner != nil {
		t.Error("the second embedder did not take the first one's cliques")
	}
	for _, content := range []string{"", `{"22": [[-1], [1e9]]}`, `{"22": [[-1], [99999]]}`, `{"22": [[]]}`, `{"22": [[`} {
		if content != "" {
			if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		e := NewEmbedder(damaged, file)
		if err := damaged.checkClique(e.Embed(e.Largest(), all)); err != nil || e.Largest() != NewEmbedder(damaged, "").Largest() {
			t.Errorf("with the cache %q: %d chains, %v", content, e.Largest(), err)
		}
	}
}

// BenchmarkEmbed starts from a working graph and no cache, and includes the search for the largest clique.
func BenchmarkEmbed(b *testing.B) {
	for _, c := range []struct {
		name, family     string
		m, n             int
		qubits, couplers float64
	}{
		{"P16/K150", "pegasus", 16, 150, 0, 0},
		{"P16-dead/K100", "pegasus", 16, 100, 0.01, 0},
		{"Z12/K150", "zephyr", 12, 150, 0, 0},
		{"Z12-dead/K100", "zephyr", 12, 100, 0.046, 0.005},
	} {
		b.Run(c.name, func(b *testing.B) {
			g := graph(b, c.family, c.m, c.qubits, c.couplers, 1)
			for b.Loop() {
				e := NewEmbedder(g, "")
				b.ReportMetric(float64(Longest(e.Embed(c.n, all))), "longest-chain")
				b.ReportMetric(float64(e.Largest()), "largest-clique")
			}
		})
	}
}
