package quantity

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// At returns a formula at a point of the closed region.
func (s *Source) At(e *formula.Expr, point []float64) (float64, Doubt) {
	if e.Kind == formula.Unknown && len(e.Wrt) == 0 {
		return s.fields[e.Field].At(point), Doubt{}
	}
	values, doubt := s.sample(context.Background(), slices.Collect(slices.Chunk(point, 1)), e)
	return values[0], doubt
}

// Sample returns a formula at all combinations of the coordinates, in
// row-major order. It is NaN outside the region.
func (s *Source) Sample(ctx context.Context, coordinates [][]float64, e *formula.Expr) ([]float64, error) {
	values, _ := s.sample(ctx, coordinates, e)
	return values, ctx.Err()
}

func (s *Source) sample(ctx context.Context, coordinates [][]float64, e *formula.Expr) (values []float64, doubt Doubt) {
	w := &window{block: block{Source: s, ctx: ctx, places: make([][]mesh.Position, len(s.box))}}
	for a, axis := range s.box {
		w.reaches = append(w.reaches, wholeReach(axis))
		for _, x := range coordinates[a] {
			w.places[a] = append(w.places[a], field.Locate(axis, x))
		}
	}
	if !s.region.IsBox() {
		w.outside = make([]bool, w.size())
		point := make([]float64, len(s.box))
		for i := 0; i < len(w.outside) && ctx.Err() == nil; i++ {
			w.outside[i] = !s.region.Contains(w.coordinates(point, i))
		}
	}
	derivatives, doubt := s.chosen(e, w)
	values = w.evaluator(func(atom *formula.Expr) []float64 { return w.values(derivatives[atom.ID()], true) }).values(e)
	w.blank(values)
	return values, doubt
}

// A window is a block of samples.
type window struct {
	block
	// outside marks the samples that are, or is nil on a box.
	outside []bool
	// recent holds the latest derivatives that the search compared.
	recent map[derivative][]float64
}

func (w *window) blank(values []float64) {
	for i, outside := range w.outside {
		if outside {
			values[i] = math.NaN()
		}
	}
}

func (w *window) limits(a, order int) (widest int, covered bool) {
	return w.reaches[a].widest(w.box[a], order), false
}

func (w *window) distance(d derivative, other *derivative) float64 {
	recent := map[derivative][]float64{}
	values := func(d derivative) []float64 {
		if recent[d] = w.recent[d]; recent[d] == nil {
			recent[d] = w.values(d, false)
		}
		return recent[d]
	}
	difference := slices.Clone(values(d))
	if other != nil {
		num.Axpy(-1, values(*other), difference)
	}
	w.recent, difference = recent, slices.DeleteFunc(difference, math.IsNaN)
	return num.Norm(difference) / math.Sqrt(float64(len(difference)))
}

// values returns those of a derivative. Where its points would leave the region,
// they are moved inside. If there is no room, a final result takes narrower ones.
// The search gets NaN there, and in a large window wherever the points would have
// to move.
func (w *window) values(d derivative, final bool) []float64 {
	const fewSamples = 64
	values := w.read(d)
	w.blank(values)
	if d.orders == [maxAxes]int{} {
		return values
	}
	point := make([]float64, len(w.box))
	for i := 0; i < len(w.outside) && w.ctx.Err() == nil; i++ {
		if w.outside[i] || w.staysInside(d, w.coordinates(point, i)) {
			continue
		}
		if values[i] = math.NaN(); final || len(values) <= fewSamples {
			values[i] = w.nearEdge(d, i, final)
		}
	}
	return values
}

// room returns for how many strides of a derivative, up to some, the region goes
// on from a point in one direction of axis a.
func (w *window) room(d derivative, point []float64, a, direction, most int) (strides int) {
	axis, x := w.box[a], point[a]
	defer func() { point[a] = x }()
	for ; strides < most; strides++ {
		point[a] = x + float64(direction*(strides+1))*d.width(axis, a)
		if w.reaches[a] == ring {
			point[a] -= axis.Length() * math.Floor((point[a]-axis.Min)/axis.Length())
		} else if point[a] < axis.Min || point[a] > axis.Max {
			break
		}
		if !w.region.Contains(point) {
			break
		}
	}
	return strides
}

// staysInside reports whether the usual points of a derivative lie in the region.
func (w *window) staysInside(d derivative, point []float64) bool {
	for a := range w.box {
		if d.orders[a] == 0 || !w.region.Test().DependsOn(a) {
			continue
		}
		half := (d.orders[a]+accuracy)/2 + 1
		for _, direction := range [2]int{-1, 1} {
			if w.room(d, point, a, direction, half) < half {
				return false
			}
		}
	}
	return true
}

// nearEdge returns a derivative at sample i, from points that lie in the region.
func (w *window) nearEdge(d derivative, i int, final bool) float64 {
	one := block{w.Source, w.ctx, slices.Collect(slices.Chunk(w.point(make([]mesh.Position, len(w.box)), i), 1)), slices.Clone(w.reaches)}
	point := w.coordinates(make([]float64, len(w.box)), i)
	for a := range w.box {
		for d.orders[a] > 0 && w.region.Test().DependsOn(a) {
			var fits bool
			if one.reaches[a], fits = w.reachInside(d, point, a, one.places[a][0]); fits {
				break
			} else if !final {
				return math.NaN()
			}
			d.levels[a]--
		}
	}
	return one.read(d)[0]
}

// reachInside returns the nodes about a point that a derivative may read along
// axis a, and reports whether they are enough.
func (w *window) reachInside(d derivative, point []float64, a int, at mesh.Position) (r reach, fits bool) {
	node, level, needed := int64(at.Whole)+int64(math.Round(at.Part)), d.levels[a], d.orders[a]+accuracy
	below, above := w.room(d, point, a, -1, needed), w.room(d, point, a, 1, needed)
	// Where a line only touches the region, the fields' continuation must serve.
	const continued = 2
	for more := 0; level == 0 && more < continued && below+above+1 < needed; more++ {
		below, above = below+1, above+1
	}
	r = reach{max(node-int64(below)<<level, w.reaches[a].first), min(node+int64(above)<<level, w.reaches[a].last)}
	_, count := r.around(node, d.orders[a], level)
	return r, level == 0 || count == int64(needed)
}
