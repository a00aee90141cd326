package encode

import (
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// A train of rank r is a matrix of rank r across each bond, and so is any part
// of that matrix. The rank of a random part therefore shows that a function
// does not compress, long before an attempt at its train would fail.

// suspectFrom is the number of samples after which a function is examined in
// that way. It is some tens of milliseconds' work, and more than most need.
const suspectFrom = 1 << 19

// tooRough says that every train within the cap on the rank misses the tolerance by far.
type tooRough struct {
	least float64 // a lower bound on their relative error
	rms   float64 // of the function
}

func (*tooRough) Error() string { return "the formula does not compress" }

// orRough runs a way of encoding. If that finds the tolerance out of reach, it
// settles for a train that is quick to make.
func (s *sampler) orRough(tolerance float64, encode func(tolerance float64) (encoded, error)) (encoded, error) {
	if s.target.Points() > maxCreasedPoints { // fewer are soon dealt with, whatever their rank
		s.wanted = tolerance
	}
	r, err := encode(tolerance)
	if rough, ok := errors.AsType[*tooRough](err); ok {
		return s.settle(rough)
	}
	return r, err
}

// settle returns the better of a short cross interpolation over the bits and
// one over whole axes.
func (s *sampler) settle(rough *tooRough) (encoded, error) {
	// With these, each takes a fraction of a second.
	const quickRank, quickSamples, quickTolerance = 24, 1 << 19, 1e-4
	modest := *s.encoder
	modest.maxRank = min(quickRank, s.rankCap)
	s.encoder = &modest
	s.restart(s.meshes[0].Rule)
	best, err := s.crossBitsWithin(quickTolerance, s.maxRank, true)
	if err != nil {
		return best, err
	}
	k, err := s.interpolant(quickTolerance, quickSamples)
	if err != nil {
		return best, err
	}
	if k.cores != nil && k.estimate < min(best.estimate, 1) {
		if other, err := s.assemble(k, quickTolerance); err != nil {
			return best, err
		} else if other.estimate < best.estimate {
			best = other
		}
	}
	if best.estimate = max(best.estimate, rough.least); best.estimate <= 1 {
		return best, nil
	}
	// Nothing of it is right, so its rank is wasted. It must still have the
	// function's size, because the estimate is relative to that.
	if best, err = s.rounded(best, tn.Truncation{MaxRank: 2}); err != nil {
		return best, err
	}
	if s.rms(best.train) == 0 {
		best.train = s.target.Constant(1)
	}
	return encoded{best.Scale(rough.rms / s.rms(best.train)), math.Sqrt2}, s.ctx.Err()
}

// spend counts samples that are about to be taken, and examines the function
// once they are many. The error is a *tooRough if they would be wasted.
func (s *sampler) spend(samples float64) error {
	if s.spent += samples; s.spent < suspectFrom || s.wanted == 0 {
		return nil
	}
	// The margins keep a near miss, and rounding errors, from counting as
	// hopeless. An error of some percent is hopeless at any fine tolerance.
	const margin, leastMargin, noiseMargin, percents = 1000, 5, 30, 0.03
	tolerance := s.wanted
	s.wanted = 0
	if err := s.measureNoise(0); err != nil {
		return err
	}
	return s.examine(max(min(margin*tolerance, percents), leastMargin*tolerance, noiseMargin*s.noise, 1e-9))
}

// examine returns a *tooRough if trains within the cap must err by about
// threshold or more. It takes ever larger parts for as long as their rank
// grows, at the bonds where it is highest.
func (s *sampler) examine(threshold float64) error {
	const triedBonds, smallest, growth, largest = 8, 40, 4, 2560
	// Elimination needs somewhat more than the least rank.
	counter := *s.encoder
	counter.maxRank = s.rankCap + s.rankCap/4 + 8

	cores := len(s.target.Sizes())
	var bonds []int
	for k := 1; k < triedBonds; k++ {
		if bond := k * cores / triedBonds; math.Ldexp(1, min(bond, cores-bond)) > float64(counter.maxRank) {
			bonds = append(bonds, bond)
		}
	}
	bonds = slices.Compact(bonds)
	for n, before := smallest, 1; n <= largest && len(bonds) > 0; n *= growth {
		var full []int // the bonds at which a part of this size is too small to tell
		top, topBond := 0, 0
		for _, bond := range bonds {
			part, err := s.randomPart(bond, n)
			if err != nil {
				return err
			}
			rms := num.Norm(part) / float64(n)
			pivots, _, err := counter.eliminate(part, n, threshold)
			if err != nil {
				return err
			}
			rank := float64(len(pivots))
			if n == largest && len(pivots) >= (growth-1)*before {
				rank *= s.furtherGrowth(math.Ldexp(1, min(bond, cores-bond)) / largest)
			}
			if rank >= float64(counter.maxRank) {
				return &tooRough{threshold, rms}
			}
			if len(pivots) > top {
				top, topBond = len(pivots), bond
			}
			if 4*len(pivots) > 3*n && n == smallest {
				full = append(full, bond)
			}
		}
		if top < 2*before {
			break
		}
		if bonds, before = full, top; full == nil {
			bonds = []int{topBond}
		}
	}
	return nil
}

// furtherGrowth returns the least factor by which a rank that still grows in
// step with the size of a part will grow, if there are so many times more rows.
func (s *sampler) furtherGrowth(moreRows float64) float64 {
	if s.Creased { // every row that a crease crosses can add to the rank
		return max(2, math.Sqrt(moreRows))
	}
	return 2
}

// randomPart samples n rows and n columns of the matrix across a bond.
func (s *sampler) randomPart(bond, n int) ([]float64, error) {
	b := s.newBitCrosser()
	// A row and a column each give some bits of every index, so their points add.
	draw := func(from, to int) (points [][]position) {
		digits := make([]int, len(b.owners))
		for range n {
			for k := from; k < to; k++ {
				digits[k] = s.random.IntN(2)
			}
			points = append(points, slices.Clone(b.pointOf(digits)))
		}
		return points
	}
	rows, columns := draw(0, bond), draw(bond, len(b.owners))
	part, point := make([]float64, 0, n*n), make([]position, len(s.axes))
	for _, row := range rows {
		for _, column := range columns {
			for a := range point {
				point[a].Whole = row[a].Whole + column[a].Whole
			}
			v, err := s.at(point)
			if err != nil {
				return nil, err
			}
			part = append(part, v)
		}
	}
	return part, nil
}
