package field

import (
	"math/bits"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// A probe reads one axis: each of its samples is a weighted sum of grid points.
type probe [][]tap

// A link takes partial result `from` through one digit of a core into partial
// result `to`.
type link struct {
	from, to, digit int
	weight          float64
}

// A level is the work of a probe at one core.
type level struct {
	links []link
	count int // partial results after this core
}

// sources lists those of the count partial results that go on through a digit,
// and gives the place of each in that list.
func (lv level) sources(digit, count int) (needed, slots []int) {
	slots = slices.Repeat([]int{-1}, count)
	for _, l := range lv.links {
		if l.digit == digit && slots[l.from] < 0 {
			slots[l.from], needed = len(needed), append(needed, l.from)
		}
	}
	return needed, slots
}

// levels lays p out as a trie over the digits of its indices, so that grid
// points share the work on the digits that they have in common.
func (p probe) levels(depth int, lowestFirst bool) []level {
	path := func(t tap) uint64 {
		if lowestFirst {
			return bits.Reverse64(uint64(t.index)) >> (64 - depth)
		}
		return uint64(t.index)
	}
	var prefixes []uint64
	for _, taps := range p {
		for _, t := range taps {
			prefixes = append(prefixes, path(t)>>1)
		}
	}
	slices.Sort(prefixes)
	prefixes = slices.Compact(prefixes)

	levels := make([]level, depth)
	leaves := &levels[depth-1]
	leaves.count = len(p)
	for sample, taps := range p {
		for _, t := range taps {
			from, _ := slices.BinarySearch(prefixes, path(t)>>1)
			leaves.links = append(leaves.links, link{from, sample, int(path(t) & 1), t.weight})
		}
	}
	for l := depth - 2; l >= 0; l-- {
		links := make([]link, len(prefixes))
		parents := prefixes[:0]
		for to, prefix := range prefixes {
			if len(parents) == 0 || parents[len(parents)-1] != prefix>>1 {
				parents = append(parents, prefix>>1)
			}
			links[to] = link{len(parents) - 1, to, int(prefix & 1), 1}
		}
		levels[l], prefixes = level{links, len(links)}, parents
	}
	return levels
}

func (p probe) isZero() bool {
	return !slices.ContainsFunc(p, func(taps []tap) bool { return len(taps) > 0 })
}

// A contraction is a train with the axis of each of its cores.
type contraction struct {
	grid  qtt.Grid
	x     train
	owner []int // nil on a grid without bits
}

func newContraction(g qtt.Grid, x train) contraction {
	c := contraction{grid: g, x: x}
	for a := range g.Axes() {
		for _, site := range g.Sites(a) {
			if c.owner == nil {
				c.owner = make([]int, x.Len())
			}
			c.owner[site] = a
		}
	}
	return c
}

// apply takes one probe for each axis and returns all combinations of their
// samples, row-major. The probe of an axis without bits is not read.
func (c contraction) apply(probes []probe) []float64 {
	x := c.x
	if c.owner == nil {
		return []float64{x.Core(0).Data[0]}
	}
	// Where the axes follow each other, the last one with many samples is read
	// from the far end, and one matrix product joins the two halves.
	cut := x.Len()
	for a, p := range probes {
		if c.grid.Ordering() == qtt.Serial && len(p) > 1 {
			cut = slices.Index(c.owner, a)
		}
	}
	left := c.absorb(probes, 0, cut, false)
	if cut == x.Len() {
		return left
	}
	right := c.absorb(probes, cut, x.Len(), true)
	rank := x.Core(cut).Left
	rows, cols := len(left)/rank, len(right)/rank
	values := make([]float64, rows*cols)
	x.Backend().MatMul(tn.NoTrans, tn.Trans, rows, cols, rank, 1, left, right, 0, values)
	return values
}

// absorb contracts the cores begin..end-1 with their probes, starting at the
// end of the train that they touch. The result has one index for each axis
// and then the open bond.
func (c contraction) absorb(probes []probe, begin, end int, backward bool) []float64 {
	pending := make([][]level, len(probes))
	counts := slices.Repeat([]int{1}, len(probes))
	state := []float64{1}
	var next, matrices, gathered, branches []float64
	for step := range end - begin {
		site := begin + step
		if backward {
			site = end - 1 - step
		}
		a, core := c.owner[site], c.x.Core(site)
		if pending[a] == nil {
			pending[a] = probes[a].levels(c.grid.Axis(a).Bits, backward)
		}
		lv := pending[a][0]
		pending[a] = pending[a][1:]

		op, closed, open := tn.NoTrans, core.Left, core.Right
		if backward {
			op, closed, open = tn.Trans, core.Right, core.Left
		}
		matrices = tt.Core[float64](core).Slices(resized(matrices, len(core.Data)))
		outer, inner := product(counts[:a]), product(counts[a+1:])
		in, out := inner*closed, inner*open
		next = resized(next, outer*lv.count*out)
		clear(next)
		// Far down the trie each partial result goes on through one digit only.
		for digit := range 2 {
			needed, slots := lv.sources(digit, counts[a])
			if len(needed) == 0 {
				continue
			}
			gathered = resized(gathered, outer*len(needed)*in)[:0]
			for o := range outer {
				for _, from := range needed {
					gathered = append(gathered, state[(o*counts[a]+from)*in:][:in]...)
				}
			}
			rows := outer * len(needed) * inner
			branches = resized(branches, rows*open)
			c.x.Backend().MatMul(tn.NoTrans, op, rows, open, closed, 1, gathered, matrices[digit*closed*open:], 0, branches)
			for o := range outer {
				for _, l := range lv.links {
					if l.digit == digit {
						num.Axpy(l.weight, branches[(o*len(needed)+slots[l.from])*out:][:out], next[(o*lv.count+l.to)*out:][:out])
					}
				}
			}
		}
		state, next = next, state
		counts[a] = lv.count
	}
	return state
}

func resized(s []float64, n int) []float64 { return slices.Grow(s[:0], n)[:n] }

func product(counts []int) int {
	n := 1
	for _, c := range counts {
		n *= c
	}
	return n
}
