package unseen

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
)

// line is the formula along one axis. Its integrals are means over the axis.
type line struct {
	*survey
	axis    int
	along   axis
	through point

	mass   float64 // of the magnitude
	missed float64
	// Of the largest part of what is missed:
	largest, centre, width float64
	oscillation            bool

	positions []multiscale.Position
	box       []multiscale.Cell
	ignored   [2]float64 // places before and after these are singular at a face
	samples   []sample   // those that are closer together than the grid's points
	aliased   float64
	nodes     map[int64]float64
}

// sample is a node of a quadrature rule.
type sample struct{ place, value, weight float64 }

// piece is a part of a line, with a bound on the integral of what it hides.
type piece struct {
	multiscale.Cell
	hidden float64
	// spread is its size times the range of its values.
	spread float64
}

func (p piece) size() float64 { return math.Ldexp(1, p.Bits) }

const (
	// mostPieces bounds the work on one line. A narrow peak takes about sixty.
	mostPieces = 1500
	// closeUp is the size, in steps, of the pieces that are sampled more finely
	// than the grid. A larger piece that hides nothing is smooth on the grid.
	closeUp = 8
	// unhidden is the share of the tolerance that one piece may hide.
	unhidden = 1.0 / 16
)

// scan integrates along an axis. It halves the pieces that may hide something,
// diving from the worst, and then compares the finest samples with the grid.
func (s *survey) scan(axis int, through point) *line {
	l := &line{survey: s, axis: axis, along: s.axes[axis], through: through, ignored: [2]float64{0, extent}}
	for _, u := range through {
		l.positions, l.box = append(l.positions, multiscale.Position{Whole: u}), append(l.box, multiscale.Cell{Start: int64(u)})
	}
	pending := []piece{l.piece(multiscale.Cell{Bits: fineBits})}
	if pending[0].hidden == 0 && l.along.rates == nil || l.along.Bits > mostBits {
		l.gauss(0, extent, false)
		return l
	}
	l.ignoreSingularFaces()
	// A first, rough mass lets the search pass over what cannot matter.
	rough := l.roughMass()
	for budget := mostPieces; len(pending) > 0 && s.ctx.Err() == nil; {
		worst := 0
		for i := 0; budget > 0 && i < len(pending); i++ {
			if pending[i].hidden > pending[worst].hidden {
				worst = i
			}
		}
		p := pending[worst]
		pending[worst], pending = pending[len(pending)-1], pending[:len(pending)-1]
		for ; budget > 0 && p.Bits > 0 && p.hidden > unhidden*s.tolerance*max(rough, l.mass) && s.ctx.Err() == nil; budget -= 2 {
			halves := p.Halves()
			other := l.piece(halves[1])
			if p = l.piece(halves[0]); other.hidden > p.hidden {
				p, other = other, p
			}
			if other.hidden == 0 {
				l.integrate(other) // at once, since its mass lets the dive end sooner
			} else {
				pending = append(pending, other)
			}
		}
		l.integrate(p)
	}
	l.compare()
	return l
}

// value returns the formula at a place, or 0 where that is not finite.
func (l *line) value(u float64) float64 {
	if v := l.raw(u); v-v == 0 {
		return v
	}
	return 0
}

func (l *line) raw(u float64) float64 {
	l.positions[l.axis].Whole, l.positions[l.axis].Part = math.Modf(u)
	return l.program.At(l.positions)
}

func (l *line) ignoreSingularFaces() {
	if v := l.raw(0); v-v != 0 {
		l.ignored[0] = l.along.place(0)
	}
	if v := l.raw(extent); v-v != 0 {
		l.ignored[1] = l.along.place(l.along.Len() - 1)
	}
}

// roughMass returns a median magnitude, which no single peak can raise.
func (l *line) roughMass() float64 {
	var sizes [7]float64
	for k := range sizes {
		sizes[k] = math.Abs(l.value((float64(k) + 0.47) / float64(len(sizes)) * extent))
	}
	slices.Sort(sizes[:])
	return sizes[len(sizes)/2] / 2
}

func (l *line) piece(c multiscale.Cell) piece {
	if float64(c.Last()) < l.ignored[0] || float64(c.Start) > l.ignored[1] {
		return piece{Cell: c}
	}
	l.box[l.axis] = c
	b, share := l.program.Bound(l.box), math.Ldexp(1, c.Bits-fineBits)
	return piece{c, b.Hidden * share, (b.Hi - b.Lo) * share}
}

// integrate samples a piece that need not or cannot be halved further.
func (l *line) integrate(p piece) {
	const waveParts = 8 // of the whole axis, so that a wave is met at many phases
	const steepParts = 8
	parts, near := 1.0, p.size() <= closeUp*l.along.step
	if near {
		// A piece that hides nothing may still vary a thousandfold.
		if parts = math.Ceil(p.size() / l.along.step); p.hidden == 0 && p.spread > l.mass/steepParts {
			parts = max(parts, steepParts)
		}
	} else if l.along.rates != nil {
		parts = math.Ceil(p.size() / extent * waveParts)
	}
	for k := range int(parts) {
		l.gauss(float64(p.Start)+float64(k)*p.size()/parts, p.size()/parts, near)
	}
}

// The positive half of the six-point Gauss–Legendre rule.
var gaussRule = [...]struct{ node, weight float64 }{
	{0.2386191860831969, 0.4679139345726910}, {0.6612093864662645, 0.3607615730481386}, {0.9324695142031521, 0.1713244923791704},
}

func (l *line) gauss(start, size float64, near bool) {
	for k := range 2 * len(gaussRule) {
		g := gaussRule[k/2]
		u := start + size/2*(1+g.node*float64(1-k%2*2))
		if u < l.ignored[0] || u > l.ignored[1] {
			continue
		}
		s := sample{u, l.value(u), g.weight * size / 2 / extent}
		l.mass += math.Abs(s.value) * s.weight
		if advance := l.advance(u); advance > aliasesFrom && l.along.Bits <= mostBits {
			off := math.Abs(s.value-l.interpolant(u)) * s.weight
			if l.aliased += off; off > l.largest {
				l.largest, l.centre, l.width = off, u, 2*math.Pi/advance*l.along.step
			}
		} else if near {
			l.samples = append(l.samples, s)
		}
	}
}
