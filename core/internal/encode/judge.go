package encode

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// A proposal is a decoded sample that may be worth an LP.
type proposal struct {
	position
	// set lists its linked moves.
	set []int
}

// shortlist decodes samples, and keeps the few that promise most. What the
// cuts and walls rule out costs no LP, and the survey learns of it all the same.
func (s *search) shortlist(model *survey, samples []sdk.Sample, best position) []proposal {
	var proposals []proposal
	for _, sample := range samples {
		b := slices.Clone(model.anchor)
		for m, move := range model.moves {
			b[move.index] += move.step * float64(sample.Bits[m])
		}
		s.settle(b)
		if slices.ContainsFunc(proposals, func(p proposal) bool { return slices.Equal(p.plan, b) }) {
			continue
		}
		p := proposal{position{plan: b, faults: s.broken(b)}, model.linkedSet(sample.Bits)}
		if s.screen(model, &p, best) {
			proposals = append(proposals, p)
		}
	}
	slices.SortStableFunc(proposals, func(a, b proposal) int { return cmp.Or(a.faults-b.faults, cmp.Compare(a.value, b.value)) })
	proposals = proposals[:min(len(proposals), s.effort.batch)]
	s.out.Examined += len(proposals)
	return proposals
}

// screen gives a proposal its expected value, and reports whether it may beat the best plan.
func (s *search) screen(model *survey, p *proposal, best position) bool {
	own, predicted, floor := s.ownCost(p.plan), model.predict(p.set), s.floor(p.plan)
	known := s.known(p.plan)
	p.value = max(predicted, floor) + own
	switch {
	case p.faults > best.faults:
		s.out.Examined++
	case best.faults == 0 && (s.walledOff(p.plan) || known != nil && !known.finite()):
		s.out.Examined++
		if predicted+own < best.value {
			model.refuse(p.set, floor, best.value-own)
		}
	case best.faults == 0 && !(position{value: floor + own}).beats(best):
		if known != nil {
			s.out.Examined++
			s.out.Usable++
		}
		if (position{value: predicted + own}).beats(best) {
			model.observations = append(model.observations, observation{p.set, floor, true})
		}
	default:
		return true
	}
	return false
}

// judge values proposals by LP, and tells the survey.
func (s *search) judge(ctx context.Context, model *survey, proposals []proposal, best position) ([]position, error) {
	plans := make([]plan, len(proposals))
	for k, p := range proposals {
		plans[k] = p.plan
	}
	positions, err := s.hold(ctx, plans, &s.out)
	if err == nil {
		err = s.priceInfeasible(ctx, positions)
	}
	if err != nil {
		return nil, err
	}
	for k, p := range positions {
		own := s.ownCost(p.plan)
		s.out.Usable += order(p.faults == 0)
		if !math.IsInf(p.value, 1) {
			model.observations = append(model.observations, observation{set: proposals[k].set, value: p.value - own})
		} else if !math.IsInf(best.value, 1) {
			model.refuse(proposals[k].set, s.floor(p.plan), best.value-own)
		}
	}
	return positions, nil
}

// refuse lifts an infeasible set of moves as far above the value to beat as the model had it below.
func (s *survey) refuse(set []int, floor, target float64) {
	lifted := target + max(0, target-s.predict(set))
	s.observations = append(s.observations, observation{set, max(floor, lifted), true})
}
