package surrogate

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// faceWeight is how much an error on a face counts beside one inside. The tolerance
// does not speak of faces, and their data may be rougher than the solution.
const faceWeight = 0.1

// A part is the grid points of one field, or one of its faces.
type part struct {
	basis
	// axis is that across the face, or −1.
	field, axis, side int
	// weight turns its values into coordinates.
	weight float64
	// slots says where each of its coordinates lies among those of all parts.
	slots []int
}

func (p *part) of(u []*field.Trains) train {
	if p.axis < 0 {
		return u[p.field].Interior()
	}
	return u[p.field].Face(p.axis, p.side)
}

// space gives solutions coordinates, in which each field typically has the norm 1.
type space struct {
	parts []*part
	size  int
}

func rootOfPoints(x train) float64 {
	points := 1.0
	for _, size := range x.Sizes() {
		points *= float64(size)
	}
	return math.Sqrt(points)
}

// newSpace takes the sizes of the fields from some solutions.
func newSpace(s *scheme.System, typical [][]*field.Trains, tolerance float64) *space {
	rms := func(p *part) (rms float64) {
		for _, u := range typical {
			if x := p.of(u); x != nil {
				rms = math.Hypot(rms, x.Norm()/rootOfPoints(x))
			}
		}
		return rms / math.Sqrt(float64(len(typical)))
	}
	sp := &space{}
	var scales []float64
	for k, f := range typical[0] {
		inside := &part{field: k, axis: -1}
		sp.parts, scales = append(sp.parts, inside), append(scales, rms(inside))
		for face := range 2 * len(f.Box()) {
			if p := (&part{field: k, axis: face / 2, side: face % 2}); p.of(typical[0]) != nil {
				sp.parts = append(sp.parts, p)
			}
		}
	}
	scales = full.Scales(s, scales, tolerance)
	for _, p := range sp.parts {
		x := p.of(typical[0])
		if p.Backend, p.weight = x.Backend(), 1/scales[p.field]/rootOfPoints(x); p.axis >= 0 {
			p.weight = faceWeight / max(scales[p.field], rms(p)) / rootOfPoints(x)
		}
	}
	return sp
}

// coordinates returns those of a solution, within an error for each field.
func (sp *space) coordinates(u []*field.Trains, within float64) ([]float64, error) {
	// Where a method gives no values on a face, they are left to extrapolation.
	sp.parts = slices.DeleteFunc(sp.parts, func(p *part) bool { return p.of(u) == nil })
	all := make([]float64, sp.size)
	for _, p := range sp.parts {
		x := p.of(u).Scale(p.weight)
		allowed := within * max(1, x.Norm())
		if p.axis >= 0 {
			allowed *= faceWeight
		}
		own, err := p.absorb(x, allowed)
		if err != nil {
			return nil, err
		}
		for ; len(p.slots) < len(own); sp.size++ {
			p.slots, all = append(p.slots, sp.size), append(all, 0)
		}
		for i, v := range own {
			all[p.slots[i]] = v
		}
	}
	return all, nil
}

// rank returns the widest bond of any basis.
func (sp *space) rank() (rank int) {
	for _, p := range sp.parts {
		for _, c := range p.cores {
			rank = max(rank, c.Right)
		}
	}
	return rank
}

// fields joins the bases to the cores of the parameters, whose first bond runs over
// the coordinates. It also returns the largest relative error of rounding a field.
func (sp *space) fields(ctx context.Context, s *scheme.System, g qtt.Grid, tail []core, t tn.Truncation) (fields []field.Field, lost float64, err error) {
	inside, faces := make([]train, len(s.Model.Fields)), make([][][2]train, len(s.Model.Fields))
	for _, p := range sp.parts {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		x, err := p.join(tail)
		if err != nil {
			return nil, 0, err
		}
		on := g
		if p.axis >= 0 {
			on = g.With(p.axis, qtt.Axis{Origin: g.Axis(p.axis).Origin, Step: g.Axis(p.axis).Step})
		}
		y, discarded, err := on.Reorder(x, qtt.Serial, t)
		switch {
		case err != nil:
			return nil, 0, err
		case p.axis >= 0:
			faces[p.field][p.axis][p.side] = y
		case discarded > 0:
			lost = max(lost, discarded/x.Norm())
			fallthrough
		default:
			inside[p.field], faces[p.field] = y, make([][2]train, len(s.Axes))
		}
	}
	for k, x := range inside {
		f, err := field.New(g, field.Spans(s.Axes), x, faces[k])
		if err != nil {
			return nil, 0, err
		}
		fields = append(fields, f)
	}
	return fields, lost, nil
}

// join returns the serial train of a part over all axes.
func (p *part) join(tail []core) (train, error) {
	first, width := tail[0], tail[0].Size*tail[0].Right
	first.Left, first.Data = len(p.slots), nil
	for _, slot := range p.slots {
		first.Data = append(first.Data, tail[0].Data[slot*width:][:width]...)
	}
	head := p.cores
	if head[0].Size == 1 { // the face of a single axis has no bits
		first.Data, head = times(p, tn.NoTrans, 1, width, 1, head[0].Data, first.Data), nil
	}
	x, err := mps.New(p.Backend, slices.Concat(head, []core{first}, tail[1:]))
	if err != nil {
		return nil, err
	}
	return x.Scale(1 / p.weight), nil
}
