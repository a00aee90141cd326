package direct

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/tn"
)

// regular marks a load that is lifted along no axis.
const regular = -1

// load is one part of the right-hand side: the source, the data of a face or
// the initial value.
//
// Data on a face load the grid with a spike of height 1/h², which has no
// useful norm. Such a load is lifted: it is held as w, where the true load is
// (A + floor)·w and A is the operator across the face. In units, the solution
// for any load is then no larger than what is held.
type load struct {
	lifted int
	// data varies along the axes that have no profile.
	data     *train
	profiles []vector
	factor   float64
	// norm is that of factor·data times the profiles, and lost that of its error.
	norm, lost float64
	// core holds the coordinates of the load, with one index for each axis.
	core *train
}

// gather encodes the loads to the given relative tolerance.
func (s *solver) gather(ctx context.Context, tolerance float64) error {
	m, d := s.model, len(s.axes)
	add := func(e *formula.Expr, factor float64, lifted int, profiles []vector) error {
		if err := s.encode(ctx, e, &load{lifted: lifted, profiles: profiles, factor: factor}, tolerance); err != nil || s.echo == nil {
			return err
		}
		// The trapezoid rule also takes the load at the start time.
		early := append([]vector{s.echo}, profiles[1:]...)
		return s.encode(ctx, model.Pin(e, 0, s.clock.start), &load{lifted: lifted, profiles: early, factor: factor}, tolerance)
	}
	if s.clock != nil {
		if err := s.gatherInitial(ctx, tolerance); err != nil {
			return err
		}
	}
	for _, source := range s.summands(s.source) {
		if err := add(source, 1/s.unit, regular, make([]vector, d)); err != nil {
			return err
		}
	}
	for a, axis := range m.Axes {
		for side, f := range axis.Faces {
			if axis.Kind != model.Interior || formula.IsZero(f.Data) {
				continue
			}
			var faces [2]float64
			faces[side] = 1
			profiles := make([]vector, d)
			lift := []job{{faces: faces}}
			s.lines[a].solve(s.axes[a].factor(s.rate(a, s.floor())), lift)
			profiles[a] = lift[0].solution
			if err := add(f.Data, s.axes[a].signs[side], a, profiles); err != nil {
				return err
			}
		}
	}
	return nil
}

// gatherInitial makes the initial value a load that is lifted along time.
func (s *solver) gatherInitial(ctx context.Context, tolerance float64) error {
	s.echo = s.clock.echo(s.lines[0].basis)
	l := &load{lifted: 0, profiles: make([]vector, len(s.axes)), factor: 1}
	l.profiles[0] = combine(1, s.clock.decay(s.lines[0].basis, s.rate(0, s.floor())), 1, s.echo)
	if s.initial == nil {
		return s.encode(ctx, s.model.Initial, l, tolerance)
	}
	data, estimate, err := s.initial(ctx, tolerance)
	if err == nil {
		s.keep(l, data, estimate)
	}
	return err
}

// encode takes the data of a load from a formula.
func (s *solver) encode(ctx context.Context, e *formula.Expr, l *load, tolerance float64) error {
	if formula.IsZero(e) {
		return nil
	}
	g := s.serial
	for a, profile := range l.profiles {
		if profile != nil {
			flat := g.Axis(a)
			flat.Bits = 0
			g = g.With(a, flat)
		}
	}
	settings := s.options.Encoding
	settings.Tolerance = tolerance
	data, estimate, err := encode.Train(ctx, g, e, settings)
	if err == nil {
		s.keep(l, data, estimate)
	}
	return err
}

// keep adds a load with the given data and their relative error, unless it is zero.
func (s *solver) keep(l *load, data *train, estimate float64) {
	l.data, l.norm = data, math.Abs(l.factor)*data.Norm()
	for _, profile := range l.profiles {
		if profile != nil {
			l.norm *= num.Norm(profile)
		}
	}
	s.worstEncoding = max(s.worstEncoding, estimate)
	if l.lost = estimate * l.norm; l.norm != 0 {
		s.loads = append(s.loads, l)
	}
}

// absorb extends the bases to hold a load, within a relative tolerance, and
// sets its core.
func (s *solver) absorb(ctx context.Context, l *load, tolerance float64) error {
	unit, err := l.data.Normalize()
	if err != nil {
		return err
	}
	sites := s.disturb(unit.Cores())
	allowed := tolerance / math.Sqrt(float64(len(sites)))
	cores := make([]core, len(s.axes))
	carry := core{Left: 1, Size: 1, Right: 1, Data: []float64{math.Copysign(1, l.factor)}}
	if sites[0].Size == 1 {
		carry.Data[0] *= sites[0].Data[0]
	}
	var lost float64
	for a, line := range s.lines {
		if profile := l.profiles[a]; profile != nil {
			carry = spread(carry, scaled(1/num.Norm(profile), profile))
		} else {
			for level := range line.levels {
				if err := s.check(ctx, line, carry.Left*carry.Right); err != nil {
					return err
				}
				var missed float64
				carry, missed = s.descend(line.basis, level, carry, sites[0], allowed)
				sites, lost = sites[1:], math.Hypot(lost, missed)
			}
		}
		if a == len(cores)-1 {
			cores[a] = carry
			break
		}
		rows := carry.Left * carry.Size
		rank := min(rows, carry.Right)
		cores[a] = core{Left: carry.Left, Size: carry.Size, Right: rank, Data: make([]float64, rows*rank)}
		rest := core{Left: rank, Size: 1, Right: carry.Right, Data: make([]float64, rank*carry.Right)}
		if err := s.backend.QR(rows, carry.Right, carry.Data, cores[a].Data, rest.Data); err != nil {
			return err
		}
		carry = rest
	}
	num.Scale(l.norm, carry.Data)
	l.lost += lost * l.norm
	l.core, err = mps.New(s.backend, cores)
	return err
}

// spread returns c, whose middle index has size 1, times a profile.
func spread(c core, profile vector) core {
	out := core{Left: c.Left, Size: len(profile), Right: c.Right, Data: make([]float64, len(c.Data)*len(profile))}
	for i := range c.Left {
		for k, v := range profile {
			num.Axpy(v, c.Data[i*c.Right:][:c.Right], out.Data[(i*out.Size+k)*c.Right:][:c.Right])
		}
	}
	return out
}

// descend takes in the next site of a train. The middle index of the carry
// counts functions of the bits before that site, and afterwards of one more.
func (s *solver) descend(b *basis, level int, carry, site core, allowed float64) (core, float64) {
	left, right := carry.Left, site.Right
	product := make([]float64, left*carry.Size*2*right)
	s.backend.MatMul(tn.NoTrans, tn.NoTrans, left*carry.Size, 2*right, carry.Right, 1, carry.Data, site.Data, 0, product)

	var v table
	v.reset(left*right, 2*b.rank(level), 0)
	for n := range v.rows {
		row, from := v.row(n), product[n/right*2*carry.Size*right+n%right:]
		for k := range 2 * carry.Size {
			row[k] = from[k*right]
		}
	}
	c, missed := b.representAll(level, v, allowed)
	next := core{Left: left, Size: c.cols, Right: right, Data: make([]float64, left*c.cols*right)}
	for n := range c.rows {
		to := next.Data[n/right*c.cols*right+n%right:]
		for k, x := range c.row(n) {
			to[k*right] = x
		}
	}
	return next, missed
}

// padded returns a core train with each index as long as its basis now is.
func (s *solver) padded(x *train) (*train, error) {
	cores := x.Cores()
	for a, c := range cores {
		size := s.lines[a].size()
		cores[a].Size, cores[a].Data = size, make([]float64, c.Left*size*c.Right)
		for i := range c.Left {
			copy(cores[a].Data[i*size*c.Right:], c.Data[i*c.Size*c.Right:][:c.Size*c.Right])
		}
	}
	return mps.New(s.backend, cores)
}

// product returns the core train of a product of one vector for each axis.
func (s *solver) product(factors []vector) (*train, error) {
	cores := make([]core, len(factors))
	for a, f := range factors {
		size := s.lines[a].size()
		cores[a] = core{Left: 1, Size: size, Right: 1, Data: stack([]vector{f}, size)}
	}
	return mps.New(s.backend, cores)
}
