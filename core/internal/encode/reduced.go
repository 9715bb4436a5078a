package encode

import (
	"context"
)

// Reduced anneals the integer columns alone. Around a plan it fits a quadratic
// to V, the master's value as a function of them, and the sampler minimises
// that. LPs value the best samples, the model learns from them, and the search
// moves on. A candidate is a starting point or a sample, and never one of the
// plans that were probed to fit the model.
type Reduced struct {
	sampler sampler
	value   valueFunction
	// misled says that a sketch has proposed only infeasible plans, so that no more are made.
	misled bool
}

// NewReduced returns the reduced encoding.
func NewReduced(c Config) *Reduced {
	return &Reduced{sampler: sampler{Config: c}, value: valueFunction{solvers: c.Solvers}}
}

// Close frees the solvers' models.
func (r *Reduced) Close() { r.value.close() }

// effort bounds one search.
type effort struct {
	// solves is the number of LPs after which nothing more is begun, and jobs is the most jobs for the sampler.
	solves, jobs int
	// probes is the most linked moves in a QUBO, and bits is its largest size.
	probes, bits int
	// batch is the most samples of one job that LPs value, and pairs the most pairs of moves probed after it.
	batch, pairs int
	// patience is the number of jobs in a row without gain that ends a survey.
	patience int
	// descents is the most starting points that are searched from.
	descents int
	// finalists is the number of a sketch's plans that the master's own LP values.
	finalists     int
	reads, sweeps int
}

func (r *Reduced) effortFor(m *Master) effort {
	e := effort{solves: 80, jobs: 24, probes: 32, bits: 256, batch: 3, pairs: 3, patience: 4, descents: 1, finalists: 3, reads: 32, sweeps: 40}
	if m.Thorough {
		e = effort{solves: 400, jobs: 120, probes: 64, bits: 512, batch: 4, pairs: 4, patience: 8, descents: 3, finalists: 6, reads: 64, sweeps: 100}
	}
	if r.sampler.Traits.Charged {
		e.jobs, e.patience = e.jobs/12, 2
		e.batch, e.pairs, e.reads = 4*e.batch, 4*e.pairs, 4*e.reads
	}
	if limit := r.sampler.Traits.MaxVariables; limit > 0 {
		e.bits = min(e.bits, limit)
	}
	return e
}

// Anneal implements [Annealer].
func (r *Reduced) Anneal(ctx context.Context, m *Master) (Outcome, error) {
	var out Outcome
	effort := r.effortFor(m)
	r.value.use(m, newLattice(m.Problem))
	starts := r.value.startingPlans(1 + effort.descents)
	if m.Sketch != nil && entries(m.Problem) >= sketchEntries && !r.misled {
		if err := r.searchSketch(ctx, starts, effort, &out); err != nil {
			return out, err
		}
		if len(out.Candidates) > 0 && out.Calls > 0 && !m.Thorough && !r.misled {
			return out, nil
		}
		starts = append(r.value.plansOf(out.Candidates), starts...)
		effort.solves, effort.jobs, effort.descents = effort.solves/2, max(1, effort.jobs/2), 1
	}
	err := newSearch(&r.value, &r.sampler, effort, &out).run(ctx, starts)
	return out, err
}

// Encode returns the QUBO of the master around its best starting point.
func (r *Reduced) Encode(ctx context.Context, m *Master) (*Encoded, error) {
	effort := r.effortFor(m)
	r.value.use(m, newLattice(m.Problem))
	s := newSearch(&r.value, &r.sampler, effort, &Outcome{})
	starts, err := s.rank(ctx, s.startingPlans(1+effort.descents))
	if err != nil {
		return nil, err
	}
	moves, _ := s.neighbourhood(starts[0].plan)
	model, err := newSurvey(ctx, s.valueFunction, starts[0].plan, moves)
	if err != nil {
		return nil, err
	}
	return model.encode(ctx, s.valueFunction, effort.bits)
}
