package surrogate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

const (
	// searchTolerance is that of the solves of a search, which need only show a bend.
	searchTolerance = 1e-3
	// firstBends is how many stretches a line starts with, and mostHalvings how many
	// of them it may halve in all.
	firstBends, mostHalvings = 4, 48
	// A stretch is straight if its second difference is below this share of the solution.
	straight = 0.05
	// A stretch holds a pole if it is still bent after poleDepth halvings, and the
	// solution on it has grown by poleGrowth since half of those. A damped resonance
	// passes unless it is narrower than a millionth of the range.
	poleDepth, poleGrowth = 18, 20
	// edgeSteps of bisection find where solutions end.
	edgeSteps = 10
)

// Search looks for values of the parameters at which a scheme is singular or has no
// solution. If it finds one, the outcome has an obstacle that names it, and whatever
// solution a few seconds give.
//
// It follows a line along each axis, and then the diagonal on which the solution
// grows most. Wherever the solution bends sharply it looks closer, between the
// grid's values too.
func Search(ctx context.Context, s *scheme.System, settings Settings) (Outcome, error) {
	f, models := newFamily(s, settings), []*model.Model{s.Model}
	// A mode that the data do not excite makes no pole, but still leaves the solution open.
	if !s.Axes.Evolves() && s.Linear() && !slices.ContainsFunc(s.Unknowns, func(u scheme.Unknown) bool { return u.Floating || u.Multiplier }) {
		if models = []*model.Model{s.Model.Loaded()}; f.dataVary() {
			models = append(models, s.Model)
		}
	}
	for _, m := range models {
		obstacle, err := (&search{family: f, model: m}).run(ctx)
		if err != nil {
			return Outcome{Estimate: 1}, err
		}
		if obstacle != "" {
			const brief = 2 * time.Second
			out, err := f.solve(ctx, brief, brief)
			out.Estimate, out.Obstacle, out.Algorithm = 1, obstacle, cmp.Or(out.Algorithm, "the search for singular values")
			return out, err
		}
	}
	return Outcome{Estimate: math.Inf(1)}, nil
}

// dataVary reports whether a parameter stands in the data of a linear scheme.
func (f family) dataVary() bool {
	return slices.ContainsFunc(f.system.Model.Formulas(), func(g model.Given) bool {
		_, source, _ := model.Linear(g.Formula)
		return source.AxisSet()>>(len(f.system.Axes)-len(f.ladders)) != 0
	})
}

type search struct {
	family
	model *model.Model
	*space
	// from and to are the ends of the line in hand, as shares of each axis.
	from, to []float64
}

// A stop is a share of a line, with the coordinates of the solution there.
type stop struct {
	share float64
	x     []float64
}

// A bend is a stretch of a line, by its ends and its middle.
type bend struct {
	stops [3]stop
	depth int
	// second is the norm of its second difference, and before the least norm on the
	// stretch that it was part of at half of poleDepth.
	second, before float64
}

func (s *search) run(ctx context.Context) (obstacle string, err error) {
	anchor := slices.Repeat([]float64{anchorShare}, len(s.ladders))
	s.from, s.to = anchor, anchor
	first := s.member(ctx, s.model, s.values(0), searchTolerance)
	if fault, ok := first.err.(*model.Error); ok {
		return "", model.Fault(fault.Key, "%s (at %s)", fault.Cause, s.where(first.values))
	} else if first.err != nil {
		return "", first.err
	} else if first.failed() {
		return s.failure(first), nil
	}
	s.space = newSpace(s.system, [][]*field.Trains{first.U}, searchTolerance)
	low, high, lines := slices.Clone(anchor), slices.Clone(anchor), 0
	for a := range s.ladders {
		if !s.model.Holds(func(n *formula.Expr) bool { return n.DependsOn(len(s.system.Axes) - len(s.ladders) + a) }) {
			continue
		}
		s.from, s.to = slices.Clone(anchor), slices.Clone(anchor)
		s.from[a], s.to[a], low[a], high[a] = 0, 1, 0, 1
		rises, obstacle, err := s.line(ctx)
		if obstacle != "" || err != nil {
			return obstacle, err
		}
		if lines++; !rises {
			low[a], high[a] = 1, 0
		}
		s.Observe(solve.Progress{Stage: "looking for singular values", Iteration: lines, Change: 1})
	}
	if s.from, s.to = low, high; lines > 1 {
		_, obstacle, err = s.line(ctx)
	}
	return obstacle, err
}

func (s *search) values(share float64) (values []float64) {
	for a, l := range s.ladders {
		values = append(values, l.at(s.from[a]+share*(s.to[a]-s.from[a])))
	}
	return values
}

// visit solves at some shares of the line. Where that fails, it looks for the end of
// the solutions between there and a share that is likely to have one.
func (s *search) visit(ctx context.Context, sound float64, shares ...float64) (stops []stop, obstacle string, err error) {
	var all [][]float64
	for _, share := range shares {
		all = append(all, s.values(share))
	}
	for i, m := range s.members(ctx, s.model, all, searchTolerance) {
		if failing := shares[i]; m.failed() {
			for step := 0; step < edgeSteps && math.Abs(failing-sound) > math.Ldexp(1, -edgeSteps); step++ {
				middle := (sound + failing) / 2
				if other := s.member(ctx, s.model, s.values(middle), searchTolerance); other.failed() {
					m, failing = other, middle
				} else {
					sound = middle
				}
			}
			return nil, s.failure(m), ctx.Err()
		}
		x, err := s.coordinates(m.U, searchTolerance)
		if err != nil {
			return nil, "", err
		}
		stops = append(stops, stop{shares[i], x})
	}
	return stops, "", nil
}

// line searches the line in hand, and reports whether the solution grows along it.
func (s *search) line(ctx context.Context) (rises bool, obstacle string, err error) {
	var shares []float64
	for i := range 2*firstBends + 1 {
		shares = append(shares, float64(i)/(2*firstBends))
	}
	stops, obstacle, err := s.visit(ctx, anchorShare, shares...)
	if stops == nil {
		return false, obstacle, err
	}
	rises = num.Norm(stops[len(stops)-1].x) > num.Norm(stops[0].x)
	var bends []bend
	for i := range firstBends {
		bends = withBend(bends, bend{stops: [3]stop(stops[2*i:])})
	}
	for halvings := 0; halvings < mostHalvings && len(bends) > 0; halvings++ {
		slices.SortStableFunc(bends, func(a, b bend) int { return cmp.Compare(b.second, a.second) })
		b, middle := bends[0], bends[0].stops[1].share
		least := min(num.Norm(b.stops[0].x), num.Norm(b.stops[1].x), num.Norm(b.stops[2].x))
		switch bends = bends[1:]; b.depth {
		case poleDepth / 2:
			b.before = least
		case poleDepth:
			if least > poleGrowth*b.before {
				return rises, fmt.Sprintf("the problem is singular at %s, where the solution has no bound or is not unique; choose a range without that value", s.where(s.values(middle))), nil
			}
			continue
		}
		if stops, obstacle, err = s.visit(ctx, middle, (b.stops[0].share+middle)/2, (middle+b.stops[2].share)/2); stops == nil {
			return rises, obstacle, err
		}
		for i, between := range stops {
			bends = withBend(bends, bend{stops: [3]stop{b.stops[i], between, b.stops[i+1]}, depth: b.depth + 1, before: b.before})
		}
	}
	return rises, "", nil
}

// withBend adds a stretch to a list, unless it is straight.
func withBend(bends []bend, b bend) []bend {
	var second []float64
	var size float64
	for i, weight := range []float64{1, -2, 1} {
		x := b.stops[i].x
		second, size = padded(second, len(x)), max(size, num.Norm(x))
		num.Axpy(weight, x, second[:len(x)])
	}
	if b.second = num.Norm(second); b.second > straight*size {
		return append(bends, b)
	}
	return bends
}
