package quantity

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// NotFiniteError says that a formula has no finite value in the region.
type NotFiniteError struct {
	// Point is such a place.
	Point []float64
	// infinite tells a pole from a value such as 0/0, which may have a limit.
	infinite bool
}

func (e *NotFiniteError) Error() string { return fmt.Sprint("the formula is not finite at ", e.Point) }

// ErrEmpty says that the held values miss the region.
var ErrEmpty = errors.New("no part of the region lies there")

// Integral returns the integral of a formula over the axes that are not held at a
// value.
func (s *Source) Integral(ctx context.Context, e *formula.Expr, held map[int]float64) (integral float64, doubt Doubt, err error) {
	pieces, err := s.region.Pieces(ctx, held)
	if err != nil {
		return 0, doubt, err
	}
	if len(pieces) == 0 {
		return 0, doubt, ErrEmpty
	}
	for _, piece := range pieces {
		part, own, err := s.patch(ctx, piece, held).integral(e)
		if err != nil {
			return 0, doubt, err
		}
		integral, doubt = integral+part, Doubt{doubt.Noise || own.Noise, max(doubt.Rank, own.Rank)}
	}
	return integral, doubt, nil
}

// Norm returns the L2 norm of some fields together, over the region.
func (s *Source) Norm(ctx context.Context, fields ...int) (norm float64, err error) {
	if s.region.IsBox() {
		for _, k := range fields {
			norm = math.Hypot(norm, s.fields[k].Norm())
		}
		return norm, nil
	}
	unit := s.unit(fields...)
	var squares []*formula.Expr
	for _, k := range fields {
		squares = append(squares, squareIn(unit, formula.Field(k)))
	}
	integral, _, err := s.Integral(ctx, formula.Sum(squares...), nil)
	return unit * math.Sqrt(max(integral, 0)), err
}

func squareIn(unit float64, e *formula.Expr) *formula.Expr {
	return formula.Power(formula.Product(formula.Num(1/unit), e), formula.Num(2))
}

// A patch is a piece of the region on the grid.
type patch struct {
	*Source
	ctx       context.Context
	piece     region.Piece
	intervals []interval
	// reaches are those of the intervals.
	reaches []reach
}

// An interval is what a patch covers of an axis.
type interval struct {
	from, to mesh.Position
	// point says that only the place from is read, which then has the given weight.
	point  bool
	weight float64
}

// steps returns the distance from one position to another.
func steps(from, to mesh.Position) float64 { return to.Whole - from.Whole + (to.Part - from.Part) }

func (s *Source) patch(ctx context.Context, piece region.Piece, held map[int]float64) *patch {
	p := &patch{Source: s, ctx: ctx, piece: piece}
	for a, axis := range s.box {
		ends := piece.Extent[a]
		in, r := interval{from: field.Locate(axis, ends[0]), to: field.Locate(axis, ends[1])}, wholeReach(axis)
		if ends != [2]float64{axis.Min, axis.Max} {
			r = reach{int64(in.from.Whole + math.Ceil(in.from.Part)), int64(in.to.Whole)}
		}
		// Fewer steps than this may hold too few nodes for a rule.
		const thin = 3
		if x, ok := held[a]; ok {
			in = interval{from: field.Locate(axis, x), point: true, weight: 1}
		} else if r != wholeReach(axis) && steps(in.from, in.to) < thin {
			in = interval{from: field.Locate(axis, (ends[0]+ends[1])/2), point: true, weight: ends[1] - ends[0]}
		}
		p.intervals, p.reaches = append(p.intervals, in), append(p.reaches, r)
	}
	return p
}

// Where to stop reading every node, and turn to the arithmetic of trains.
const (
	// serialNodes is for a serial train, whose nodes share most of their work.
	serialNodes = 1 << 23
	// separateNodes is for those that share little: of an interleaved train, or along one axis.
	separateNodes = 1 << 18
	// mostNodes take some seconds. They are read only for what does not compress.
	mostNodes = 1 << 29
)

func (p *patch) integral(e *formula.Expr) (float64, Doubt, error) {
	if !p.isLarge() {
		return p.onNodes(e)
	}
	integral, doubt, err := p.onTrains(e)
	if err == nil && doubt.Rank > 0 && p.cost() <= mostNodes {
		return p.onNodes(e)
	}
	return integral, doubt, err
}

// cost returns the work of reading every node, in nodes of a serial train.
func (p *patch) cost() float64 {
	nodes, separate := 1.0, 1.0
	for _, in := range p.intervals {
		if count := steps(in.from, in.to) + 1; !in.point {
			nodes, separate = nodes*count, max(separate, count)
		}
	}
	if p.fields[0].Grid().Ordering() != qtt.Serial {
		separate = nodes
	}
	return max(nodes, separate*serialNodes/separateNodes)
}

// isLarge reports whether the arithmetic of trains is quicker than reading every
// node. The weights of a curved region hardly compress.
func (p *patch) isLarge() bool {
	return !p.inFull() && p.cost() > serialNodes && (!p.piece.Curved || p.cost() > mostNodes)
}

func (p *patch) limits(a, order int) (widest int, covered bool) {
	// Only the narrowest difference stays within the fields' continuation.
	if !p.piece.Curved || !p.region.Test().DependsOn(a) {
		widest = p.reaches[a].widest(p.box[a], order)
	}
	return widest, !p.intervals[a].point
}
