package cross

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
)

// everyPick returns all extensions of n members by a digit of the given size.
func (r *run[T]) everyPick(n, size int) []pick {
	r.picks = r.picks[:0]
	for member := range n {
		for digit := range size {
			r.picks = append(r.picks, pick{member, digit})
		}
	}
	return r.picks
}

// trace returns the frames, by depth, of the given points as seen from an end.
func (r *run[T]) trace(points [][]int, from end) []*frame[T] {
	frames := make([]*frame[T], len(r.Sizes))
	frames[0] = r.origin()
	picks := make([]pick, len(points))
	for depth := range len(frames) - 1 {
		for i, p := range points {
			picks[i] = pick{min(i, frames[depth].n-1), p[r.site(from, depth)]}
		}
		frames[depth+1] = new(frame[T])
		r.extend(frames[depth+1], frames[depth], from, picks)
	}
	return frames
}

// testColumns sets r.cols to the indices of the given depth against which the
// rows of a bond are judged: the extensions of those that the last pass chose,
// and the extra ones.
func (r *run[T]) testColumns(from end, depth int, extra *frame[T]) {
	r.cols.n = 0
	r.cols.include(extra)
	if r.chosen == nil {
		return
	}
	inner, own := r.chosen[depth-1], r.chosen[depth]
	picks := r.everyPick(inner.n, r.Sizes[r.site(from, depth-1)])
	if enough := own.n + 8; len(picks) > own.n+enough {
		// A large index would square the cost, and doubling the rank is enough.
		r.cols.include(own)
		r.random.Shuffle(len(picks), func(i, j int) { picks[i], picks[j] = picks[j], picks[i] })
		picks = picks[:enough]
	}
	r.extend(&r.cols, inner, from, picks)
}

// pass builds an interpolant from one end, which reproduces the extra points
// too. The tolerance is relative to a typical entry, which is flatness times
// the largest. It replaces r.chosen, and returns the cores from left to right.
func (r *run[T]) pass(from end, extra [][]int, tolerance, flatness float64) ([]tt.Core[T], error) {
	d := len(r.Sizes)
	extras := r.trace(extra, 1-from)
	chosen, cores := make([]*frame[T], d), make([]tt.Core[T], d)
	chosen[0] = r.origin()
	r.lu.capped = false
	for k, own := range chosen {
		size := r.Sizes[r.site(from, k)]
		r.rows.n = 0
		r.extend(&r.rows, own, from, r.everyPick(own.n, size))
		if k == d-1 {
			cores[k] = tt.Core[T]{Left: own.n, Size: size, Right: 1, Data: make([]T, r.rows.n)}
			if err := r.block(&r.rows, extras[0], from, cores[k].Data); err != nil {
				return nil, err
			}
			break
		}
		r.testColumns(1-from, d-1-k, extras[d-1-k])
		if err := tt.CheckEntries("a block of samples", float64(r.rows.n)*float64(r.cols.n)); err != nil {
			return nil, err
		}
		a := tt.Grow(&r.matrix, r.rows.n*r.cols.n)
		if err := r.block(&r.rows, &r.cols, from, a); err != nil {
			return nil, err
		}
		r.lu.factor(r.rows.n, r.cols.n, a, tolerance*flatness*r.largest, flatness*r.largest, r.MaxRank)
		cores[k] = tt.Core[T]{Left: own.n, Size: size, Right: len(r.lu.rows), Data: r.lu.coefficients()}
		chosen[k+1] = r.rows.subset(r.lu.rows)
	}
	r.chosen = chosen
	if from == right {
		cores = tt.Reverse(r.work, cores)
	}
	return cores, nil
}

// chooseFromInputs sets r.chosen to indices that tell apart everything that
// the inputs tell apart, so that no feature of theirs is missed, however narrow.
func (r *run[T]) chooseFromInputs(from end) {
	r.chosen = make([]*frame[T], len(r.Sizes))
	r.chosen[0] = r.origin()
	lu := skeleton[T]{noise: r.lu.noise}
	for k := range len(r.Sizes) - 1 {
		own := r.chosen[k]
		r.rows.n = 0
		r.extend(&r.rows, own, from, r.everyPick(own.n, r.Sizes[r.site(from, k)]))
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
		r.chosen[k+1] = r.rows.subset(lu.rows)
	}
}
