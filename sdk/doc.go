// Package sdk is all that the author of a qccg plugin imports.
//
// A plugin is a process that offers a [Sampler], which anneals a QUBO, or a
// [Solver], which solves linear and mixed-integer programs. Its main function
// describes it in a [Plugin] and hands that to Serve.
//
// Every problem is a minimisation. Infinity is [math.Inf], and NaN is never
// valid. An outcome such as "infeasible" is a value; an error means that no
// answer was obtained.
package sdk
