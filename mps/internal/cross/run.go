package cross

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Settings are those of mps.CrossSettings, checked and with defaults filled in.
type Settings struct {
	Tolerance float64
	MaxRank   int
	Sweeps    int
	Samples   int
	Seed      uint64
	Pivots    [][]int
	Axes      [][]int
	Observer  func(maxRank int, change float64)
}

// Result is the outcome of a run.
type Result[T tn.Scalar] struct {
	tt.Rounded[T]
	Estimate float64 // of the relative error
	// Settled is false if the limit on rank or sweeps ended the run, or if
	// the estimate shows that it missed something.
	Settled bool
}

type run[T tn.Scalar] struct {
	*sampler[T]
	Settings
	shape   tt.Tree[T] // of which only the topology counts
	onTrunk []bool
	ends    [2]side // the whole tree, from the two ends of its trunk
	random  *rand.Rand
	chosen  []*frame[T] // by the slot of a side
	latest  []*frame[T] // those on which the last interpolant rests
	known   [][]int     // points that every search looks at
	peaks   [][]int     // points with unusual entries
	pinned  [][]int     // points beside jumps

	lu         skeleton[T]
	rows, cols frame[T]
	matrix     []T
}

// Run approximates the source.
func Run[T tn.Scalar](ctx context.Context, source Source[T], s Settings) (Result[T], error) {
	w := tt.NewWork(source.Backend)
	defer w.Release()
	r := &run[T]{sampler: newSampler(ctx, w, source), Settings: s, random: rand.New(rand.NewPCG(s.Seed, 1))}
	r.lu.noise, r.lu.loudest = 8*num.Epsilon[T](), math.Pow(num.Epsilon[T](), 2.0/3)
	r.known = slices.Clone(s.Pivots)
	d := len(r.Sizes)
	r.shape, r.onTrunk, r.chosen = r.tree(make([]tt.Core[T], d)), make([]bool, d), make([]*frame[T], 2*d)
	trunk := r.shape.Trunk()
	for _, v := range trunk {
		r.onTrunk[v] = true
	}
	r.ends = [2]side{{trunk[len(trunk)-1], d}, {trunk[0], -1}}
	cores, change, settled, err := r.iterate()
	if err != nil {
		return Result[T]{}, err
	}
	keep := tn.Truncation{Relative: s.Tolerance / 2}
	if settled {
		keep.Relative = max(keep.Relative, change/2) // what differs between passes is noise
	}
	rounded, err := r.tree(cores).Round(r.Backend, keep)
	if err != nil {
		return Result[T]{}, err
	}
	rms, err := r.rootMeanSquare(r.tree(rounded.Cores).Norm(r.Backend))
	if err != nil {
		return Result[T]{}, err
	}
	estimate, err := r.measure(rounded.Cores, rms)
	// Samples miss errors confined to a few entries, which the change shows.
	estimate = max(estimate, change)
	if rounded.Norm > 0 && !math.IsInf(rounded.Norm, 0) {
		estimate = max(estimate, rounded.Discarded/rounded.Norm)
	}
	// Fresh samples may show an error that neither noise nor the search explains.
	settled = settled && estimate <= 30*max(s.Tolerance, change, math.Sqrt(float64(len(cores)))*r.lu.noise)
	return Result[T]{rounded, estimate, settled}, err
}

func (r *run[T]) tree(cores []tt.Core[T]) tt.Tree[T] {
	return tt.Tree[T]{Topology: r.Topology, Cores: cores}
}

// start returns the extra points of the first pass, and a first guess at the
// root mean square of the entries.
func (r *run[T]) start() (extra [][]int, rms float64, err error) {
	n := max(16, r.Samples/32)
	points := append(r.uniform(n), r.patterned(n)...)
	values, err := r.at(points)
	if err != nil {
		return nil, 0, err
	}
	r.notePeaks(points, values)
	count := 12
	if len(r.Inputs) > 0 {
		if err := r.chooseFromInputs(); err != nil {
			return nil, 0, err
		}
		count = 2
	}
	sizes := distances(values, make([]T, len(values)))
	return append(worst(points, sizes, 0, count), r.Pivots...), num.Norm(values[:n]) / math.Sqrt(float64(n)), nil
}

// iterate makes passes until they agree and a search finds nothing new. It
// returns the last interpolant and its relative distance from the one before.
func (r *run[T]) iterate() (cores []tt.Core[T], change float64, settled bool, err error) {
	extra, rms, err := r.start()
	if err != nil {
		return nil, 0, false, err
	}
	// share is the part of the tolerance that one entry of one bond may use.
	share := 1 / (6 * math.Sqrt(float64(len(r.Sizes))))
	change = math.Inf(1)
	stalls, record := 0, 0
	for n := range 2 * r.Sweeps {
		before, changeBefore := cores, change
		flatness := 1.0
		if r.largest > 0 {
			flatness = min(1, rms/r.largest)
		}
		few := 1 + tt.MaxRank(before)/10
		extra = slices.Concat(r.corners(), r.uniform(few), r.patterned(few), r.mutated(few), r.pinned, extra)
		if cores, err = r.interpolate(r.ends[n%2], extra, share*r.Tolerance, flatness); err != nil {
			return nil, 0, false, err
		}
		if rms, change, err = r.compare(cores, before); err != nil {
			return nil, 0, false, err
		}
		if r.Observer != nil {
			r.Observer(tt.MaxRank(cores), change)
		}
		extra = nil
		total := totalRank(cores)
		agreed, growing := change <= r.Tolerance, total > record*21/20
		if growing && change > changeBefore/2 && changeBefore < math.Pow(num.Epsilon[T](), 0.25) {
			// More rank has stopped helping, so it may be fitting noise.
			r.lu.loudest = max(r.lu.loudest, min(changeBefore, 16*math.Sqrt(num.Epsilon[T]())))
		}
		if !agreed && (n == 0 || change < changeBefore/2 || growing) {
			record = max(record, total)
			continue
		}
		atNoise := change < 16*math.Sqrt(float64(len(cores)))*r.lu.noise
		if extra, err = r.search(cores, rms); err != nil || len(extra) == 0 && (agreed || atNoise) {
			return cores, change, true, err
		}
		r.known = append(r.known, extra...)
		if total > record && !r.lu.capped {
			record = total
			continue
		}
		// Neither better nor larger: the error of a bond is amplified more than
		// was allowed for, or noise or the rank limit is in the way.
		share /= 3
		if stalls++; stalls > 6 || stalls > 2 && r.lu.capped {
			return cores, change, !r.lu.capped && change*change < num.Epsilon[T]() && len(extra) == 0, nil
		}
	}
	return cores, change, false, nil
}

func totalRank[T tn.Scalar](cores []tt.Core[T]) (total int) {
	for _, c := range cores {
		total += c.Left
	}
	return total
}

// rootMeanSquare returns that of entries whose norm is frac·2^exp.
func (r *run[T]) rootMeanSquare(frac float64, exp int, err error) (float64, error) {
	log := float64(exp)
	for _, size := range r.Sizes {
		log -= math.Log2(float64(size)) / 2
	}
	whole := math.Floor(log)
	return math.Ldexp(frac*math.Exp2(log-whole), int(whole)), err
}

// compare returns the root mean square of an interpolant and its relative
// distance from the one before, which may be nil.
func (r *run[T]) compare(cores, before []tt.Core[T]) (rms, change float64, err error) {
	rms, err = r.rootMeanSquare(r.tree(cores).Norm(r.Backend))
	if err != nil || before == nil {
		return rms, math.Inf(1), err
	}
	gap, err := r.rootMeanSquare(r.tree(cores).Distance(r.Backend, before))
	if gap == 0 {
		return rms, 0, err
	}
	return rms, gap / max(rms, gap), err
}
