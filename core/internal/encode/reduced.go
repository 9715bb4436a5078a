package encode

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// improvementTol is the share of its value by which a plan must beat another to count as better.
const improvementTol = 1e-9

// Reduced anneals the integer columns alone. Around a plan it fits a quadratic
// to V, the master's value as a function of them, and the sampler minimises
// that. LPs value the best samples, the model learns from them, and the search
// moves on. A candidate is a starting point or a sample, and never one of the
// plans that were probed to fit the model.
type Reduced struct {
	sampler sampler
	value   valueFunction
	// last is the latest survey. The next master, which is much like this one, may start from it.
	last *survey
}

// NewReduced returns the reduced encoding.
func NewReduced(c Config) *Reduced {
	return &Reduced{sampler: sampler{Config: c}, value: valueFunction{solvers: c.Solvers}}
}

// Close frees the solvers' models.
func (r *Reduced) Close() { r.value.close() }

// effort bounds the work on one master.
type effort struct {
	// solves and jobs are the LPs, and the jobs of the sampler, after which no more are begun.
	solves, jobs int
	// probes is the most linked moves in a QUBO, and bits is its largest size.
	probes, bits int
	// batch is the most samples of one job that LPs value.
	batch int
	// patience is the number of jobs in a row without gain that ends a survey.
	patience int
	// descents is the most starting points that are searched from.
	descents      int
	reads, sweeps int
}

func (r *Reduced) effortFor(m *Master) effort {
	e := effort{solves: 90, jobs: 24, probes: 32, bits: 256, batch: 3, patience: 3, descents: 1, reads: 32, sweeps: 60}
	if m.Thorough {
		e = effort{solves: 500, jobs: 120, probes: 64, bits: 512, batch: 4, patience: 6, descents: 3, reads: 64, sweeps: 100}
	}
	if traits := r.sampler.Traits; traits.Charged {
		e.jobs, e.batch, e.patience, e.reads = e.jobs/8, 4*e.batch, 1, 4*e.reads
	}
	if limit := r.sampler.Traits.MaxVariables; limit > 0 {
		e.bits = min(e.bits, limit)
	}
	return e
}

// search is the work on one master.
type search struct {
	*valueFunction
	sampler *sampler
	effort  effort
	// reduced holds the integers' reduced costs in the relaxation.
	reduced []float64
	tries   map[move]int
	out     Outcome
}

// A position is a plan and how good it is.
type position struct {
	plan plan
	// faults counts the broken rows among the integers, and one more if the LP is infeasible.
	faults int
	value  float64
}

func (p position) beats(q position) bool {
	if p.faults != q.faults {
		return p.faults < q.faults
	}
	return p.value < q.value && q.value-p.value > improvementTol*math.Abs(p.value)
}

func (r *Reduced) newSearch(m *Master) *search {
	l := newLattice(m.Problem)
	if r.value.lattice == nil || !slices.Equal(l.column, r.value.column) || !slices.Equal(l.linked, r.value.linked) ||
		!slices.Equal(l.follows, r.value.follows) || !slices.Equal(l.lower, r.value.lower) || !slices.Equal(l.upper, r.value.upper) {
		r.last = nil
	}
	r.value.use(m, l)
	return &search{valueFunction: &r.value, sampler: &r.sampler, effort: r.effortFor(m),
		reduced: reducedCosts(m, l), tries: map[move]int{}}
}

// Anneal implements [Annealer].
func (r *Reduced) Anneal(ctx context.Context, m *Master) (Outcome, error) {
	s := r.newSearch(m)
	starts, err := s.starts(ctx)
	var best position
	for k, start := range starts[:min(len(starts), s.effort.descents)] {
		if err != nil || k > 0 && s.spent() {
			break
		}
		known := r.last
		if k > 0 || m.Thorough {
			known = nil
		}
		var end position
		if end, known, err = s.descend(ctx, start, known); k == 0 || end.beats(best) {
			best, r.last = end, known
		}
	}
	return s.out, err
}

// Encode returns the first QUBO that Anneal would send.
func (r *Reduced) Encode(ctx context.Context, m *Master) (*Encoded, error) {
	s := r.newSearch(m)
	starts, err := s.starts(ctx)
	if err != nil {
		return nil, err
	}
	moves, _ := s.neighbourhood(starts[0].plan)
	survey, err := newSurvey(ctx, s.valueFunction, starts[0].plan, moves)
	if err != nil {
		return nil, err
	}
	return survey.encode(s.lattice, len(m.Problem.Columns)), nil
}

func (s *search) spent() bool { return s.solves >= s.effort.solves || s.out.Calls >= s.effort.jobs }

func (s *search) bestValue() float64 {
	if len(s.out.Candidates) == 0 {
		return math.Inf(1)
	}
	return s.out.Candidates[0].Value
}

// starts values the earlier plans and some roundings of the relaxation, and returns them, the best first.
func (s *search) starts(ctx context.Context) ([]position, error) {
	positions, err := s.hold(ctx, s.startingPlans(1+s.effort.descents), &s.out)
	if err == nil && !slices.ContainsFunc(positions, func(p position) bool { return p.faults == 0 }) {
		var down []position
		down, err = s.hold(ctx, []plan{s.rounded(s.master.Relaxed, 1-integerTol)}, &s.out)
		positions = append(positions, down...)
	}
	if err != nil {
		return nil, err
	}
	s.setPrice(positions)
	if err := s.priceInfeasible(ctx, positions); err != nil {
		return nil, err
	}
	slices.SortStableFunc(positions, func(a, b position) int { return cmp.Or(a.faults-b.faults, cmp.Compare(a.value, b.value)) })
	return positions, nil
}

// setPrice puts the price of a slip above every slope at the best start, so
// that V is true there, but not far above, so that V stays nearly quadratic.
func (s *search) setPrice(starts []position) {
	best := slices.MinFunc(starts, func(a, b position) int { return cmp.Compare(a.value, b.value) })
	s.price = 0
	for _, i := range s.linked {
		s.price = max(s.price, 2*math.Abs(s.cost[i]))
		if v := s.known(best.plan); v.finite() {
			s.price = max(s.price, 2*math.Abs(v.slope[i]))
		}
	}
	if s.price == 0 || math.IsInf(best.value, 1) {
		s.price = max(s.price, math.Abs(s.master.Bound), 1)
	}
}

// priceInfeasible tells infeasible plans apart, for as long as there is no other kind.
func (s *search) priceInfeasible(ctx context.Context, positions []position) error {
	for k, p := range positions {
		if len(s.out.Candidates) == 0 && math.IsInf(p.value, 1) {
			values, err := s.at(ctx, []plan{p.plan}, true)
			if err != nil {
				return err
			}
			positions[k].value = values[0].value + s.ownCost(p.plan)
		}
	}
	return nil
}

// descend searches from a start until no survey leads to a better plan. A
// survey of an earlier master stands in for the first, if it has the same anchor.
func (s *search) descend(ctx context.Context, here position, known *survey) (position, *survey, error) {
	clear(s.tries)
	for {
		current, complete := known, true
		if known != nil && here.faults == 0 && slices.Equal(known.anchor, here.plan) {
			current.base, current.observations = s.known(here.plan).value, nil
		} else {
			var moves []move
			if moves, complete = s.neighbourhood(here.plan); len(moves) == 0 {
				return here, nil, nil // every integer is fixed
			}
			var err error
			if current, err = newSurvey(ctx, s.valueFunction, here.plan, moves); err != nil {
				return here, nil, err
			}
		}
		next, err := s.explore(ctx, current, here)
		moved := next.beats(here)
		if err != nil || s.spent() || !moved && (complete || !s.master.Thorough && here.faults == 0) {
			return next, current, err
		}
		here, known = next, nil
	}
}

// explore samples one survey for as long as that pays.
func (s *search) explore(ctx context.Context, model *survey, best position) (position, error) {
	for idle := 0; idle < s.effort.patience && s.out.Calls < s.effort.jobs; idle++ {
		e := model.encode(s.lattice, len(s.master.Problem.Columns))
		s.out.noteSize(e)
		samples, err := s.sampler.sample(ctx, e.QUBO, s.effort.reads, s.effort.sweeps, &s.out)
		if err != nil {
			return best, err
		}
		learnt := len(model.observations)
		proposals := s.shortlist(model, samples, best)
		positions, err := s.judge(ctx, model, proposals, best)
		if err != nil {
			return best, err
		}
		for _, p := range positions {
			if p.beats(best) {
				best, idle = p, -1
			}
		}
		if len(model.observations) == learnt {
			break
		}
		model.learn()
	}
	return best, nil
}
