package cross

import (
	"cmp"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
)

// A misplaced jump is wrong on too few entries for random points to show it,
// so jumps are tracked down by bisection along lines.
const (
	linesPerAxis = 6
	jumpsPerLine = 64
)

// jumps returns the entries on both sides of the jumps that lie on a few lines
// along each axis.
func (r *run[T]) jumps() (found [][]int, err error) {
	for _, sites := range r.Axes {
		bases, points := r.newPoints(1), r.Samples/2
		if len(sites) < len(r.Sizes) {
			bases, points = r.uniform(linesPerAxis), r.Samples/(8*len(r.Axes))
			for i := 0; len(r.peaks) > 0 && i < linesPerAxis-1; i++ {
				bases[i] = r.peaks[r.random.IntN(len(r.peaks))]
			}
			// Lines along the edges of the other axes lead to the corners.
			for i := range min(len(found), 2*linesPerAxis) {
				bases = append(bases, found[len(found)-1-i])
			}
		}
		for _, base := range bases {
			sides, err := r.scan(base, sites, max(8, points))
			if err != nil {
				return nil, err
			}
			found = append(found, sides...)
		}
	}
	return found, nil
}

// cell is a run of entries on a line: those that share its leading digits.
type cell[T num.Scalar] struct {
	first, last []int
	ends        [2]T
}

func (c cell[T]) rise() float64 { return num.Abs(c.ends[1] - c.ends[0]) }

// split cuts cells into one for each digit of the first of the given sites.
func (r *run[T]) split(cells []cell[T], sites []int) []cell[T] {
	size := r.Sizes[sites[0]]
	out, points := make([]cell[T], 0, len(cells)*size), r.newPoints(2*len(cells)*size)
	for _, c := range cells {
		for digit := range size {
			part := cell[T]{first: points[2*len(out)], last: points[2*len(out)+1]}
			copy(part.first, c.first)
			copy(part.last, c.last)
			part.first[sites[0]], part.last[sites[0]] = digit, digit
			out = append(out, part)
		}
	}
	return out
}

// sample fills in the values at the ends of the cells.
func (r *run[T]) sample(cells []cell[T]) error {
	points := make([][]int, 0, 2*len(cells))
	for _, c := range cells {
		points = append(points, c.first, c.last)
	}
	values, err := r.at(points)
	for i, v := range values {
		cells[i/2].ends[i%2] = v
	}
	return err
}

// scan follows the cells of a line whose rise does not shrink with their width.
// It returns the entries on both sides of each jump.
func (r *run[T]) scan(base, sites []int, points int) (found [][]int, err error) {
	cells := []cell[T]{{first: slices.Clone(base), last: slices.Clone(base)}}
	for _, k := range sites {
		cells[0].first[k], cells[0].last[k] = 0, r.Sizes[k]-1
	}
	for ; len(sites) > 0 && 2*len(cells)*r.Sizes[sites[0]] <= points; sites = sites[1:] {
		cells = r.split(cells, sites)
	}
	if err := r.sample(cells); err != nil {
		return nil, err
	}
	floor := 64 * r.lu.noise * r.largest
	var steep []cell[T]
	for i, c := range cells {
		// A slope rises about as much in the cells nearby, and a jump does not.
		nearby := min(cells[max(i-1, 0)].rise(), cells[min(i+1, len(cells)-1)].rise())
		if c.rise() > floor && (c.rise() > 1.5*nearby || c.rise() < nearby/1.5 || len(cells) < 3) {
			steep = append(steep, c)
		}
	}
	slices.SortStableFunc(steep, func(a, b cell[T]) int { return cmp.Compare(b.rise(), a.rise()) })
	cells = steep[:min(len(steep), jumpsPerLine)]
	for doubts := make([]int, len(cells)); len(sites) > 0 && len(cells) > 0; sites = sites[1:] {
		if r.Sizes[sites[0]] == 1 {
			continue
		}
		if r.Sizes[sites[0]] > points {
			break // passes cover an index this large
		}
		parts := r.split(cells, sites)
		if err := r.sample(parts); err != nil {
			return nil, err
		}
		size, kept := r.Sizes[sites[0]], 0
		for i, c := range cells {
			best := slices.MaxFunc(parts[i*size:][:size], func(a, b cell[T]) int { return cmp.Compare(a.rise(), b.rise()) })
			if best.rise() < 0.6*c.rise() {
				doubts[i]++
			}
			if best.rise() < 0.25*c.rise()/float64(size) {
				// The jump lies between two parts.
				own, at := parts[i*size:][:size], 0
				step := func(j int) float64 { return num.Abs(own[j+1].ends[0] - own[j].ends[1]) }
				for j := range size - 1 {
					if step(j) > step(at) {
						at = j
					}
				}
				found = append(found, own[at].last, own[at+1].first)
			} else if doubts[i] < 2 {
				cells[kept], doubts[kept] = best, doubts[i]
				kept++
			}
		}
		cells = cells[:kept]
	}
	return found, nil
}
