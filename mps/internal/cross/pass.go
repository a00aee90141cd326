package cross

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// pass builds one interpolant.
type pass[T tn.Scalar] struct {
	*run[T]
	tolerance, flatness float64
	extra               [][]int
	traced              []*frame[T] // the extra points, by the slot of a side
	cores               []tt.Core[T]
}

// slot numbers the sides of all bonds.
func (r *run[T]) slot(s side) int {
	if r.shape.Parent(s.node) == s.neighbor {
		return 2 * s.node
	}
	return 2*s.neighbor + 1
}

// junctionOf returns a side as a product, taking the frames behind it from a function.
func (r *run[T]) junctionOf(s side, behind func(side) *frame[T]) junction[T] {
	v, degree := s.node, r.shape.Degree(s.node)
	j := junction[T]{side: s, frames: make([]*frame[T], 0, degree+2), sizes: make([]int, 0, degree+2)}
	add := func(u int) {
		if u >= 0 && u != s.neighbor {
			f := behind(side{u, v})
			j.frames, j.sizes = append(j.frames, f), append(j.sizes, f.n)
		}
	}
	add(r.shape.Parent(v))
	j.own, j.frames, j.sizes = len(j.frames), append(j.frames, nil), append(j.sizes, r.Sizes[v])
	for i := range degree {
		add(r.shape.Child(v, i))
	}
	return j
}

func (r *run[T]) chosenAt(s side) *frame[T] { return r.chosen[r.slot(s)] }

// listRows sets r.rows to all extensions, by its node, of what is chosen behind a side.
func (r *run[T]) listRows(s side) (junction[T], error) {
	j := r.junctionOf(s, r.chosenAt)
	if err := tt.CheckEntries("the indices of a core", j.count()*float64(len(r.Sizes))); err != nil {
		return j, err
	}
	r.rows.reset(len(r.Inputs))
	r.extend(&r.rows, j, int(j.count()), j.part)
	return j, nil
}

// trace returns the extra points as seen on a side.
func (p *pass[T]) trace(s side) *frame[T] {
	if f := p.traced[p.slot(s)]; f != nil {
		return f
	}
	f, j := new(frame[T]), p.junctionOf(s, p.trace)
	f.reset(len(p.Inputs))
	p.extend(f, j, len(p.extra), func(i, factor int) int {
		if factor == j.own {
			return p.extra[i][s.node]
		}
		return i
	})
	p.traced[p.slot(s)] = f
	return f
}

// listColumns sets p.cols to the indices on a side against which the rows of the
// opposite one are judged: the extra points, and the extensions of what was
// last chosen behind it.
func (p *pass[T]) listColumns(s side) {
	p.cols.reset(len(p.Inputs))
	p.cols.include(p.trace(s))
	own := p.chosenAt(s)
	if own == nil {
		return
	}
	j, enough := p.junctionOf(s, p.chosenAt), own.n+spareColumns
	if j.count() <= float64(own.n+enough) {
		p.extend(&p.cols, j, int(j.count()), j.part)
		return
	}
	// A large index would square the cost, and doubling the rank is enough.
	p.cols.include(own)
	picks := p.distinct(enough, int(min(j.count(), tt.MaxEntries)))
	p.extend(&p.cols, j, enough, func(i, factor int) int { return j.part(picks[i], factor) })
}

// spareColumns let a low rank grow faster than by doubling.
const spareColumns = 8

// distinct returns count different random numbers below n, by Floyd's method.
func (r *run[T]) distinct(count, n int) []int {
	picks := make([]int, 0, count)
	for top := n - count; top < n; top++ {
		pick := r.random.IntN(top + 1)
		if slices.Contains(picks, pick) {
			pick = top
		}
		picks = append(picks, pick)
	}
	return picks
}

// evaluate returns the entries between p.rows and the given columns.
func (p *pass[T]) evaluate(cols *frame[T]) ([]T, error) {
	if err := tt.CheckEntries("a block of samples", float64(p.rows.n)*float64(cols.n)); err != nil {
		return nil, err
	}
	a := tt.Grow(&p.matrix, p.rows.n*cols.n)
	return a, p.block(&p.rows, cols, a)
}

// choose picks the indices of a side anew, and leaves their factors in p.lu.
func (p *pass[T]) choose(s side) (junction[T], error) {
	p.listColumns(s.opposite())
	j, err := p.listRows(s)
	if err != nil {
		return j, err
	}
	a, err := p.evaluate(&p.cols)
	if err != nil {
		return j, err
	}
	p.lu.factor(p.rows.n, p.cols.n, a, p.tolerance*p.flatness*p.largest, p.flatness*p.largest, p.MaxRank)
	p.chosen[p.slot(s)] = p.rows.subset(p.lu.rows)
	return j, nil
}

// behind makes the cores of a side, except that of its own node.
func (p *pass[T]) behind(s side) error {
	v, neighbors := s.node, []int{p.shape.Parent(s.node)}
	for i := p.shape.Degree(v) - 1; i >= 0; i-- {
		neighbors = append(neighbors, p.shape.Child(v, i))
	}
	for _, u := range neighbors {
		if u < 0 || u == s.neighbor {
			continue
		}
		// The way out along a branch gives the way back its test indices. On the
		// trunk, the last pass has done that.
		if inward := (side{u, v}); !p.onTrunk[u] && p.chosenAt(inward) != nil {
			if _, err := p.choose(inward.opposite()); err != nil {
				return err
			}
		}
		if err := p.behind(side{u, v}); err != nil {
			return err
		}
		j, err := p.choose(side{u, v})
		if err != nil {
			return err
		}
		p.latest = append(p.latest, p.chosenAt(j.side))
		p.setCore(j, p.lu.coefficients(), len(p.lu.rows))
	}
	return nil
}

// setCore makes a core of a matrix from a junction to its bond of the given rank.
func (p *pass[T]) setCore(j junction[T], matrix []T, rank int) {
	v, left, after := j.node, rank, len(matrix)/rank
	if parent := p.shape.Parent(v); parent != j.neighbor {
		left, after = 1, 1
		if parent >= 0 {
			left = j.sizes[0]
		}
		for i, factor := p.shape.Degree(v)-1, len(j.sizes)-1; i >= 0 && p.shape.Child(v, i) != j.neighbor; i, factor = i-1, factor-1 {
			after *= j.sizes[factor]
		}
	}
	if after > 1 {
		matrix = tt.AxisLast(matrix, tt.Axis{Size: after, Inner: rank})
	}
	p.cores[v] = tt.Core[T]{Left: left, Size: p.Sizes[v], Right: len(matrix) / (left * p.Sizes[v]), Data: matrix}
}

// interpolate makes a pass towards the node of a side that is the whole tree.
// The result reproduces the extra points too. The tolerance is relative to a
// typical entry, which is flatness times the largest.
func (r *run[T]) interpolate(whole side, extra [][]int, tolerance, flatness float64) ([]tt.Core[T], error) {
	d := len(r.Sizes)
	p := pass[T]{r, tolerance, flatness, extra, make([]*frame[T], 2*d), make([]tt.Core[T], d)}
	r.lu.capped, r.latest = false, append(r.latest[:0], r.origin)
	if err := p.behind(whole); err != nil {
		return nil, err
	}
	j, err := r.listRows(whole)
	if err != nil {
		return nil, err
	}
	entries, err := p.evaluate(r.origin)
	if err != nil {
		return nil, err
	}
	p.setCore(j, slices.Clone(entries), 1)
	return p.cores, nil
}

// chooseFromInputs chooses indices, from the last core of a train to the first,
// that tell apart everything that the inputs tell apart, so that no feature of
// theirs is missed, however narrow.
func (r *run[T]) chooseFromInputs() error {
	lu := skeleton[T]{noise: r.lu.noise}
	for v := len(r.Sizes) - 1; v > 0; v-- {
		if _, err := r.listRows(side{v, v - 1}); err != nil {
			return err
		}
		m, n := r.rows.n, 0
		for _, partial := range r.rows.partial {
			n += len(partial) / m
		}
		both := tt.Grow(&r.matrix, 2*m*n)
		a, columns := both[:m*n], both[m*n:]
		at := 0
		for _, partial := range r.rows.partial {
			num.Transpose(m, len(partial)/m, partial, columns[at:])
			at += len(partial)
		}
		for j := range n {
			tt.Rescale(columns[j*m:][:m])
		}
		num.Transpose(n, m, columns, a)
		lu.factor(m, n, a, 0, 1, r.MaxRank)
		r.chosen[r.slot(side{v, v - 1})] = r.rows.subset(lu.rows)
	}
	return nil
}
