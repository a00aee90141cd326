package study

import (
	"math"
	"slices"
	"strconv"

	"github.com/tensorweft/weft/internal/array/num"
)

// convergence returns, for a run and a variation that refines, the relative change
// of the solution from the next coarser grid, and the observed order. The order
// comes from the errors on two grids where those are known, and otherwise from
// the changes over three. Either is nil if it cannot be told.
func (d Design) convergence(records []Record, run, v int) (change, order *float64) {
	var grids []*Result // finest first
	for ; run >= 0 && len(grids) < 3 && records[run].Status == Solved && records[run].Result != nil; run = d.coarser(run, v) {
		grids = append(grids, records[run].Result)
	}
	if len(grids) < 2 {
		return nil, nil
	}
	fine, coarse := grids[0], grids[1]
	change = Finite(distance(fine, coarse))
	if fine.RelativeError != nil && coarse.RelativeError != nil {
		if isGridError(*fine.RelativeError, fine) && isGridError(*coarse.RelativeError, coarse) {
			order = Finite(math.Log(*coarse.RelativeError / *fine.RelativeError) / math.Log(coarsening(fine, coarse)))
		}
	} else if len(grids) == 3 && change != nil {
		if earlier := distance(coarse, grids[2]); isGridError(*change, fine, coarse) && isGridError(earlier, coarse, grids[2]) {
			order = richardson(earlier / *change, coarsening(fine, coarse), coarsening(coarse, grids[2]))
		}
	}
	return change, order
}

// coarser returns the run that has the next fewer bits in variation v, or -1.
func (d Design) coarser(run, v int) int {
	own := d.Value(run, v)
	bits, _ := strconv.Atoi(own)
	found, most := -1, 0
	for i, value := range d[v].Values {
		if other, _ := strconv.Atoi(value); other < bits && other > most {
			found, most = run+(i-slices.Index(d[v].Values, own))*d.stride(v), other
		}
	}
	return found
}

// isGridError reports whether a relative error stands clear of the solver's own
// and of rounding, which would make an order meaningless.
func isGridError(size float64, results ...*Result) bool {
	noise := 1e-14
	for _, r := range results {
		noise += r.ErrorEstimate
	}
	return size > 3*noise
}

// distance returns the relative distance of two solutions at the probes, or NaN.
func distance(fine, coarse *Result) float64 {
	if len(fine.Probes) != len(coarse.Probes) {
		return math.NaN()
	}
	difference := slices.Clone(fine.Probes)
	num.Axpy(-1, coarse.Probes, difference)
	return num.Norm(difference) / num.Norm(fine.Probes)
}

// coarsening returns the ratio of the spacings on the last axis where they
// differ, or NaN. It is a little under 2 for one bit of a space axis.
func coarsening(fine, coarse *Result) float64 {
	for a := min(len(fine.Steps), len(coarse.Steps)) - 1; a >= 0; a-- {
		if fine.Steps[a] != coarse.Steps[a] {
			return coarse.Steps[a] / fine.Steps[a]
		}
	}
	return math.NaN()
}

// richardson returns the p for which an error C·hᵖ, on spacings h, h·near and
// h·near·far, gives two changes in the observed ratio.
func richardson(observed, near, far float64) *float64 {
	ratio := func(p float64) float64 { return math.Expm1(p*math.Log(far)) / -math.Expm1(-p*math.Log(near)) }
	low, high := -9.0, 16.0 // bisecting these never lands on 0
	if !(ratio(low) < observed && observed < ratio(high)) {
		return nil
	}
	for range 50 {
		if middle := (low + high) / 2; ratio(middle) < observed {
			low = middle
		} else {
			high = middle
		}
	}
	return &low
}
