package full

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/internal/train/gridfunc"
)

// site is a set of points at which formulas are evaluated: the nodes of a patch,
// or else all nodes, perhaps moved to the half points of one axis.
type site struct {
	patch *patch
	// halves is one more than that axis, or 0.
	halves int
}

func (p *problem) size(s site) int {
	if s.patch != nil {
		return len(s.patch.nodes)
	}
	return p.nodes
}

// point sets a point to the place of entry i of a site.
func (p *problem) point(point []mesh.Position, s site, i int) {
	switch {
	case s.patch == nil:
		p.place(point, i)
		if a := s.halves - 1; a >= 0 {
			point[p.first+a] = p.along(a, true)[p.index(i, a)]
		}
	case s.patch.crossings != nil:
		p.place(point, s.patch.nodes[i])
		s.patch.crossings[i].move(point, p.space)
	default:
		p.place(point, s.patch.nodes[i])
	}
}

// matters reports whether some row reads entry i of a site.
func (p *problem) matters(s site, i int) bool {
	if s.patch != nil {
		return !s.patch.optional
	}
	if a := s.halves - 1; a >= 0 && !p.governed[i] {
		i = p.neighbour(i, a, 1)
	}
	return i >= 0 && p.governed[i]
}

// sample sets out to a formula without unknowns at a site and a time. It reads
// formulas as the encoder of trains does, so ties and tiny layers agree. A value
// that is not finite is an error where it matters, and 0 elsewhere.
func (p *problem) sample(out []float64, s site, e *formula.Expr, time mesh.Position) error {
	newPoint := func() []mesh.Position {
		return append([]mesh.Position{time}, make([]mesh.Position, len(p.variables)-1)...)
	}
	for a := range p.meshes {
		p.along(a, false)
		p.along(a, s.halves == a+1)
	}
	last, cost := len(p.meshes)-1, 2*min(e.Size(), 100)
	switch {
	case e.AxisSet()>>p.first == 0:
		fill(out, gridfunc.Compile(e, p.variables).At(newPoint()))
	case s.patch != nil:
		parallel.For(len(out), 10*cost, func(from, to int) {
			program, point := gridfunc.Compile(e, p.variables), newPoint()
			for i := from; i < to; i++ {
				p.point(point, s, i)
				out[i] = program.At(point)
			}
		})
	default:
		length := p.shape[last]
		parallel.For(p.nodes/length, length*cost, func(from, to int) {
			points := make([][]mesh.Position, to-from)
			for j := range points {
				points[j] = newPoint()
				p.point(points[j], s, (from+j)*length)
			}
			gridfunc.Compile(e, p.variables).Fibres(p.first+last, p.along(last, s.halves == last+1), points, out[from*length:])
		})
	}
	if num.AllFinite(out) {
		return nil
	}
	for i, v := range out {
		if !math.IsNaN(v - v) {
			continue
		}
		if out[i] = 0; p.matters(s, i) {
			point := newPoint()
			p.point(point, s, i)
			culprit := gridfunc.Compile(e, p.variables).Culprit(point)
			if culprit == nil {
				culprit = e
			}
			return &encode.NotFiniteError{Expr: culprit, Point: p.coordinates(point)}
		}
	}
	return nil
}

// known is a formula without unknowns, at a site.
type known struct {
	site    site
	formula *formula.Expr
	values  []float64
}

type knownKey struct {
	site site
	id   formula.ID
}

// known returns the array of a formula. If the formula holds time, the array is
// the level's own and follows [level.moveTo]; otherwise all levels share it.
func (l *level) known(s site, e *formula.Expr) []float64 {
	if l.box.Evolves() && e.DependsOn(0) {
		i := slices.IndexFunc(l.changing, func(k known) bool { return k.site == s && k.formula.ID() == e.ID() })
		if i < 0 {
			i, l.changing = len(l.changing), append(l.changing, known{s, e, make([]float64, l.size(s))})
		}
		return l.changing[i].values
	}
	key := knownKey{s, e.ID()}
	if _, ok := l.lasting[key]; !ok {
		l.lasting[key] = make([]float64, l.size(s))
		if l.err == nil {
			l.err = l.ctx.Err()
		}
		if l.err == nil {
			l.err = l.sample(l.lasting[key], s, e, mesh.Position{})
		}
	}
	return l.lasting[key]
}

// moveTo sets the time of a level.
func (l *level) moveTo(time mesh.Position) error {
	if l.moved && l.time == time {
		return l.err
	}
	l.time, l.moved = time, true
	for _, k := range l.changing {
		if err := l.sample(k.values, k.site, k.formula, time); err != nil {
			return err
		}
	}
	return l.err
}
