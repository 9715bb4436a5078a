package chip

import "slices"

// mend makes a clique of chains that cross where a coupler may be dead. It
// bridges such a gap with free qubits if the chains then keep within limit, and
// otherwise gives up one of the two.
func (g *Graph) mend(chains []Chain, limit int) []Chain {
	owner := g.Owners(chains)
	gaps := make([][]int, len(chains))
	for i, row := range g.Contacts(chains) {
		for j := range i {
			if row[j] == 0 && !g.bridge(chains, owner, i, j, limit) {
				gaps[i], gaps[j] = append(gaps[i], j), append(gaps[j], i)
			}
		}
	}
	for i := worstGapped(gaps); i >= 0; i = worstGapped(gaps) {
		for _, j := range gaps[i] {
			gaps[j] = slices.DeleteFunc(gaps[j], func(k int) bool { return k == i })
		}
		chains[i], gaps[i] = nil, nil
	}
	return slices.DeleteFunc(chains, func(c Chain) bool { return c == nil })
}

// worstGapped is the next choice of a greedy vertex cover, or -1 if no gap is left.
func worstGapped(gaps [][]int) int {
	worst, most := -1, 0
	for i, others := range gaps {
		if len(others) == 1 {
			// Covering the other end of a leaf is never worse.
			return others[0]
		}
		if len(others) > most {
			worst, most = i, len(others)
		}
	}
	return worst
}

// bridge joins the chains i and j by a shortest path of free qubits, which they share out.
func (g *Graph) bridge(chains []Chain, owner []int, i, j, limit int) bool {
	path, found := g.freePath(chains[i], owner, j, 2*limit-len(chains[i])-len(chains[j]))
	for len(path) > 0 {
		taker, k := i, 0
		if len(chains[j]) < len(chains[i]) {
			taker, k = j, len(path)-1
		}
		chains[taker], owner[path[k]] = append(chains[taker], path[k]), taker
		path = slices.Delete(path, k, k+1)
	}
	return found
}

// freePath searches, breadth first, for at most room free qubits that lead from a chain to the chain target.
func (g *Graph) freePath(from Chain, owner []int, target, room int) (path []int, found bool) {
	parent := map[int]int{}
	for layer, depth := from, 0; depth <= room && len(layer) > 0; depth++ {
		var next []int
		for _, q := range layer {
			for _, p := range g.neighbours[q] {
				if owner[p] == target {
					for ; owner[q] < 0; q = parent[q] {
						path = append(path, q)
					}
					slices.Reverse(path)
					return path, true
				}
				if _, seen := parent[p]; !seen && owner[p] < 0 {
					parent[p] = q
					next = append(next, p)
				}
			}
		}
		layer = next
	}
	return nil, false
}

// prune drops qubits that neither hold a chain together nor make its last
// contact with a chain that it needs. Long chains go first.
func (g *Graph) prune(chains []Chain, needs func(i, j int) bool) {
	owner, contacts := g.Owners(chains), g.Contacts(chains)
	// count adds the couplers at the qubit q to the contacts, or takes them away, and says if none that is needed is lost.
	count := func(q, sign int) bool {
		i, whole := owner[q], true
		for _, p := range g.neighbours[q] {
			if j := owner[p]; j >= 0 && j != i {
				contacts[i][j] += sign
				contacts[j][i] += sign
				whole = whole && (contacts[i][j] > 0 || !needs(i, j))
			}
		}
		return whole
	}
	shorten := func(i int) {
		for k, q := range chains[i] {
			if count(q, -1) {
				if rest := slices.Concat(chains[i][:k], chains[i][k+1:]); g.connected(rest) {
					chains[i], owner[q] = rest, -1
					return
				}
			}
			count(q, +1)
		}
	}
	for length := Longest(chains); length > 1; length-- {
		for i := range chains {
			if len(chains[i]) == length {
				shorten(i)
			}
		}
	}
}

// Longest is the most qubits in one of the chains.
func Longest(chains []Chain) int {
	longest := 0
	for _, c := range chains {
		longest = max(longest, len(c))
	}
	return longest
}
