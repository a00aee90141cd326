package scheme

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

const (
	// surveyPoints is how many points look for the parts of a face or a region. A
	// part that they miss is smaller than a ten-thousandth, and has no straight end.
	surveyPoints = 20_000
	// plainPoints is how many serve where no test divides a face.
	plainPoints = 32
	// hair is the share of an axis by which to look just inside or outside a face.
	hair = 1e-9
)

// surveyor scatters points over the box. Half of their coordinates lie between
// the places where a straight comparison changes, so it finds narrow strips too.
type surveyor struct {
	axes   model.Box
	random *rand.Rand
	// cuts are the ends of each axis and those places, in order.
	cuts [][]float64
}

func newSurveyor(axes model.Box, tests []*formula.Expr) *surveyor {
	s := &surveyor{axes: axes, random: rand.New(rand.NewPCG(1, 2))}
	for a, axis := range axes {
		cuts := []float64{axis.Min, axis.Max}
		for _, test := range tests {
			for _, level := range Levels(test) {
				slope, straight := formula.Derive(level, a).Constant()
				if root := -level.Eval(make([]float64, len(axes))) / slope; straight && level.AxisSet() == 1<<a && root > axis.Min && root < axis.Max {
					cuts = append(cuts, root)
				}
			}
		}
		slices.Sort(cuts)
		s.cuts = append(s.cuts, slices.Compact(cuts))
	}
	return s
}

// Levels returns, for each comparison in a test, its left side less its right.
func Levels(test *formula.Expr) (levels []*formula.Expr) {
	formula.Walk(test, func(n *formula.Expr) bool {
		if n.Kind == formula.Call && n.Func.Op().IsComparison() {
			levels = append(levels, minus(n.Args[0], n.Args[1]))
		}
		return true
	})
	return levels
}

func (s *surveyor) point() []float64 {
	point := make([]float64, len(s.axes))
	for a, cuts := range s.cuts {
		from, to := cuts[0], cuts[len(cuts)-1]
		if s.random.IntN(2) == 0 {
			i := s.random.IntN(len(cuts) - 1)
			from, to = cuts[i], cuts[i+1]
		}
		point[a] = from + (to-from)*s.random.Float64()
	}
	return point
}

// boundaries returns the faces that the region reaches, and its edge if it has one.
func (b *builder) boundaries() (all []*boundary, err error) {
	m := b.Model
	var tests []*formula.Expr
	if m.Region != nil {
		tests = append(tests, m.Region)
	}
	for _, pair := range m.Faces {
		for _, c := range slices.Concat(pair[0].Conditions, pair[1].Conditions, m.Edge.Conditions) {
			if c.Test.Kind != formula.Number {
				tests = append(tests, c.Test)
			}
		}
	}
	survey, count := newSurveyor(b.Axes, tests), plainPoints
	if tests != nil {
		count = surveyPoints
	}
	inside := func(point []float64) bool { return m.Region == nil || m.Region.Eval(point) == 1 }
	// A face that the region only touches belongs to its edge, unless it has conditions.
	var touched [][]float64
	for _, a := range b.Axes.Space() {
		for side := 0; side < 2 && b.Axes[a].Kind == model.Interior; side++ {
			f := &boundary{Face: m.Faces[a][side], axis: a, side: side}
			end, outward := b.Axes[a].End(side), float64(2*side-1)*hair*b.Axes[a].Length()
			crossed := false
			for range count {
				point := survey.point()
				if point[a] = end - outward; inside(point) {
					point[a] = end + outward
					crossed = crossed || inside(point)
					point[a] = end
					f.points = append(f.points, point)
				}
			}
			if crossed || f.points != nil && f.Conditions != nil && f.Key != "boundary.default" {
				all = append(all, f)
			} else {
				touched = append(touched, f.points...)
			}
		}
	}
	if m.Region == nil {
		return all, nil
	}
	edge, err := b.edgePoints(survey, inside)
	if edge = append(edge, touched...); edge != nil {
		all = append(all, &boundary{Face: m.Edge, axis: onEdge, points: edge})
	}
	return all, err
}

// edgePoints bisects between points inside the region and points outside.
func (b *builder) edgePoints(survey *surveyor, inside func([]float64) bool) (edge [][]float64, err error) {
	const wanted, halvings = 1000, 40
	var in, out [][]float64
	for tried := 0; tried < surveyPoints || (in == nil || out == nil) && tried < 20*surveyPoints; tried++ {
		if point := survey.point(); inside(point) {
			in = append(in, point)
		} else {
			out = append(out, point)
		}
	}
	if in == nil {
		return nil, model.Fault("region", "the region is empty: no point of the box passes its test")
	}
	for i := 0; i < wanted && out != nil; i++ {
		near, far, middle := slices.Clone(in[i%len(in)]), slices.Clone(out[i%len(out)]), make([]float64, len(b.Axes))
		for range halvings {
			for a := range middle {
				middle[a] = (near[a] + far[a]) / 2
			}
			if inside(middle) {
				near, middle = middle, near
			} else {
				far, middle = middle, far
			}
		}
		edge = append(edge, near)
	}
	return edge, nil
}

// typical samples a formula in which each unknown counts as size, and each
// derivative as zero.
func (s *System) typical(e *formula.Expr, size float64) model.Samples {
	return s.Axes.Sample(mapAtoms(e, func(atom *formula.Expr) *formula.Expr {
		if len(atom.Wrt) > 0 {
			return zero()
		}
		return formula.Num(size)
	}))
}

// dataSize returns the largest value that the start or a condition gives unknown k.
func (s *System) dataSize(k int) (size float64) {
	if initial := s.Unknowns[k].Initial.Formula; initial != nil {
		size = s.Axes.Sample(initial).MagnitudeQuantile(1)
	}
	for a, pair := range s.Model.Faces {
		for side, face := range pair {
			for _, c := range face.Conditions {
				if r, ok := plain(model.Pin(c.Residual, a, s.Axes[a].End(side)), k, a); ok && r.Dirichlet() {
					size = math.Max(size, s.Axes.Sample(r.Data).MagnitudeQuantile(1))
				}
			}
		}
	}
	return size
}
