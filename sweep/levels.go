package sweep

import (
	"cmp"
	"slices"

	"github.com/tensorweft/weft/graph"
)

// Each descent of DMRG ends in the nearest minimum, so scouts choose where it starts.
const (
	defaultStarts = 6
	// keptCandidates is the number of scouts' results that are remembered, those
	// of three levels. One that loses at one level often wins at the next.
	keptCandidates = 21
	// companyRank is the most directions that company adds to a bond.
	companyRank = 32
	// companyPasses bring the company into the bases, and then try every site.
	companyPasses = 4
	// quietRounds of scouts in a row must find no skipped level. A second round
	// costs about a quarter more, and on spin glasses finds most of what one misses.
	quietRounds = 2
)

func (d *dmrg[T]) dimension() float64 {
	dimension := 1.0
	for _, size := range d.sizes {
		dimension *= float64(size)
	}
	return dimension
}

// levels fills d.found with the count lowest states.
func (d *dmrg[T]) levels(count int, guesses []*graph.TreeState[T]) error {
	for _, guess := range slices.Concat(guesses, make([]*graph.TreeState[T], count-len(guesses))) {
		if err := d.keep(d.next(guess)); err != nil {
			return err
		}
	}
	defer func() { d.found, d.reports = d.found[:count], d.reports[:count] }()
	// A further state that lies below the highest one was passed over.
	limit := int(min(2*float64(count), d.dimension()))
	for quiet := 0; quiet < quietRounds && len(d.found) < limit && count > 1 && !d.SkipNoise; quiet++ {
		if rival := d.rival(d.reports[count-1].Energy); rival != nil {
			if err := d.keep(d.search(rival)); err != nil {
				return err
			}
			quiet = -1
		}
	}
	return d.unmix()
}

// keep files the result of a search, if there is one, and passes its error on.
func (d *dmrg[T]) keep(x *graph.TreeState[T], report EigenReport, err error) error {
	if x != nil {
		at := len(d.found)
		for at > 0 && d.reports[at-1].Energy > report.Energy {
			at--
		}
		d.found, d.reports = slices.Insert(d.found, at, x), slices.Insert(d.reports, at, report)
	}
	return err
}

// next returns the lowest state that is orthogonal to the found ones. The guess
// may be nil.
func (d *dmrg[T]) next(guess *graph.TreeState[T]) (*graph.TreeState[T], EigenReport, error) {
	if guess == nil {
		start, _, err := d.scout()
		if err != nil {
			return nil, EigenReport{}, err
		}
		return d.search(start)
	}
	x, report, err := d.search(guess)
	if d.SkipNoise || err != nil {
		return x, report, err
	}
	if rival := d.rival(report.Energy); rival != nil {
		return d.search(rival)
	}
	return x, report, nil
}

// rival returns a start that lies below the given energy, or nil if the scouts
// find none or fail.
func (d *dmrg[T]) rival(energy float64) *graph.TreeState[T] {
	best, value, err := d.scout()
	if err != nil || value >= energy-d.allowance() {
		return nil
	}
	return best
}

// scout makes short searches of low rank, and returns the best state and its
// energy, penalty included.
//
// The first start at random. The last has the found states and the earlier
// results in its bases, so each of its local problems covers all their changes
// at one site, and every way to join a part of one to the rest of another. A
// descent alone cannot get from one such change to a better one elsewhere.
func (d *dmrg[T]) scout() (best *graph.TreeState[T], value float64, err error) {
	full := d.EigenSettings
	defer func() { d.EigenSettings, d.company = full, nil }()
	d.Region, d.MaxRank, d.Sweeps, d.Observer = OneSite, min(d.MaxRank, firstRank), coolingPasses/2+2, nil
	try := func(start *graph.TreeState[T]) error {
		x, _, err := d.search(start)
		if x == nil {
			return err
		}
		d.candidates = append(d.candidates[max(0, len(d.candidates)+1-keptCandidates):], x)
		if best == nil || d.value < value {
			best, value = x, d.value
		}
		return nil
	}
	for range cmp.Or(d.Starts, defaultStarts) {
		if err := try(nil); err != nil {
			return nil, 0, err
		}
		// Searches are dear where the state is entangled, and traps are rare there.
		if d.solver.ctx.Err() != nil || d.Starts == 0 && d.report.RankCapped {
			break
		}
	}
	if d.company = slices.Concat(d.found, d.candidates); len(d.company) > 1 && d.solver.ctx.Err() == nil {
		err = try(best)
	}
	return best, value, err
}
