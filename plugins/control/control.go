// Package control has two samplers against which to judge an annealer: one
// that knows nothing of the QUBO, and one that is exact.
package control

const version = "1.0.0"
