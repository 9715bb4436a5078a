package chip

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
)

// Embedder embeds problems into one working graph. One goroutine uses it at a time.
type Embedder struct {
	graph   *Graph
	planner *planner
	// cliques holds the largest clique found for each limit on the chains' length, the shortest chains first.
	cliques map[int][]Chain
	cache   string
}

// NewEmbedder keeps its cliques in the file cache, unless that is empty. It
// takes from the file only what does embed into this graph.
func NewEmbedder(g *Graph, cache string) *Embedder {
	e := &Embedder{graph: g, cliques: map[int][]Chain{}, cache: cache}
	var saved map[int][]Chain
	if data, err := os.ReadFile(cache); err == nil && json.Unmarshal(data, &saved) == nil {
		for limit, chains := range saved {
			if len(chains) > 0 && g.checkClique(chains) == nil {
				e.cliques[limit] = chains
			}
		}
	}
	return e
}

// Largest is the most variables that Embed takes.
func (e *Embedder) Largest() int { return len(e.clique(e.noLimit())) }

// noLimit is a length that no chain along two sides of the chip exceeds.
func (e *Embedder) noLimit() int { return 2 * e.graph.cells }

// Embed gives n chains, as short as it can, that touch wherever needs says so.
// It returns nil if n is more than Largest.
func (e *Embedder) Embed(n int, needs func(i, j int) bool) []Chain {
	clique := e.clique(e.noLimit())
	if n > len(clique) {
		return nil
	}
	// A qubit crosses this many lines, and a chain must cross a line of each other chain.
	crossings := e.graph.span * len(e.graph.lines[vertical][0])
	for limit := max(2, n/crossings+1); limit < Longest(clique); limit++ {
		if shorter := e.clique(limit); len(shorter) >= n {
			clique = shorter
		}
	}
	chains := slices.Clone(clique[:n])
	e.graph.prune(chains, needs)
	return chains
}

func (e *Embedder) clique(limit int) []Chain {
	if chains, ok := e.cliques[limit]; ok {
		return chains
	}
	if e.planner == nil {
		e.planner = newPlanner(e.graph)
	}
	chains := e.graph.mend(e.planner.plan(limit), limit)
	slices.SortStableFunc(chains, byLength)
	e.cliques[limit] = chains
	e.save()
	return chains
}

// save is best effort: a file that is missing or torn only costs the next run some time.
func (e *Embedder) save() {
	if e.cache == "" || os.MkdirAll(filepath.Dir(e.cache), 0o700) != nil {
		return
	}
	if data, err := json.Marshal(e.cliques); err == nil {
		_ = os.WriteFile(e.cache, data, 0o600)
	}
}
