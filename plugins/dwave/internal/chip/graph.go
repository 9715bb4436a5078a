package chip

import (
	"errors"
	"fmt"
	"slices"
)

// Graph is the working part of a chip.
type Graph struct {
	*Layout
	alive      []bool
	neighbours [][]int
}

// Chain is the connected set of qubits that stands for one variable.
type Chain []int

// NewGraph takes a solver's lists of working qubits and couplers.
func NewGraph(l *Layout, qubits []int, couplers [][2]int) (*Graph, error) {
	g := &Graph{Layout: l, alive: make([]bool, l.Indices), neighbours: make([][]int, l.Indices)}
	for _, q := range qubits {
		if q < 0 || q >= l.Indices {
			return nil, fmt.Errorf("the topology has no qubit %d", q)
		}
		g.alive[q] = true
	}
	for _, c := range couplers {
		if !g.works(c[0]) || !g.works(c[1]) {
			return nil, fmt.Errorf("the coupler %v does not join two working qubits", c)
		}
		g.neighbours[c[0]] = append(g.neighbours[c[0]], c[1])
		g.neighbours[c[1]] = append(g.neighbours[c[1]], c[0])
	}
	// The embedding must not depend on the order of the solver's list.
	for _, list := range g.neighbours {
		slices.Sort(list)
	}
	return g, nil
}

func (g *Graph) works(q int) bool { return q >= 0 && q < len(g.alive) && g.alive[q] }

func (g *Graph) coupled(p, q int) bool { return slices.Contains(g.neighbours[p], q) }

// connected says whether working couplers join the qubits into one piece.
func (g *Graph) connected(c Chain) bool {
	if len(c) == 0 {
		return false
	}
	rest := slices.Clone(c)
	reached := 1
	for i := 0; i < reached; i++ {
		for j := reached; j < len(rest); j++ {
			if g.coupled(rest[i], rest[j]) {
				rest[reached], rest[j] = rest[j], rest[reached]
				reached++
			}
		}
	}
	return reached == len(rest)
}

// Owners gives, for each qubit, the index of its chain, or -1.
func (g *Graph) Owners(chains []Chain) []int {
	owner := slices.Repeat([]int{-1}, g.Indices)
	for i, c := range chains {
		for _, q := range c {
			owner[q] = i
		}
	}
	return owner
}

// Contacts counts the couplers between each two chains. On the diagonal, each
// coupler within a chain counts twice.
func (g *Graph) Contacts(chains []Chain) [][]int {
	owner := g.Owners(chains)
	contacts := make([][]int, len(chains))
	for i, c := range chains {
		contacts[i] = make([]int, len(chains))
		for _, q := range c {
			for _, p := range g.neighbours[q] {
				if owner[p] >= 0 {
					contacts[i][owner[p]]++
				}
			}
		}
	}
	return contacts
}

// checkClique reports why the chains do not embed a complete graph.
func (g *Graph) checkClique(chains []Chain) error {
	used := make([]bool, g.Indices)
	for _, c := range chains {
		for _, q := range c {
			if !g.works(q) || used[q] {
				return fmt.Errorf("qubit %d is dead or used twice", q)
			}
			used[q] = true
		}
		if !g.connected(c) {
			return fmt.Errorf("the chain %v is not connected", c)
		}
	}
	for i, row := range g.Contacts(chains) {
		if slices.Contains(row[:i], 0) {
			return errors.New("two chains do not touch")
		}
	}
	return nil
}
