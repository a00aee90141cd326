package sparse

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/tn"
)

const (
	// parallelNodes is the size of a piece from which its halves repay a core each.
	parallelNodes = 10_000
	// maxGrowth is how much a front may magnify its border before it counts as
	// singular. Its unknowns are then left to the front above.
	maxGrowth = 1e13
)

// together calls body for 0..n−1, at once or in turn.
func together(atOnce bool, n int, body func(i int)) {
	if !atOnce || n < 2 || runtime.GOMAXPROCS(0) == 1 {
		for i := range n {
			body(i)
		}
		return
	}
	var group sync.WaitGroup
	for i := 1; i < n; i++ {
		group.Go(func() { body(i) })
	}
	body(0)
	group.Wait()
}

// front eliminates its own unknowns from a dense matrix over those and the
// border, which is the later unknowns that they touch (Duff and Reid, 1983):
//
//	[A B]   gives A⁻¹, A⁻¹·B and C, and hands D − C·A⁻¹·B to the front above.
//	[C D]
type front struct {
	// unknowns lists the own ones first.
	unknowns []int32
	own      int
	// deferred is how many of the border the front could not eliminate itself.
	deferred int
	children []*front
	atOnce   bool
	// places says where each unknown of the border stands in the front above.
	places []int32
	// inverse, across and down are A⁻¹, A⁻¹·B and C.
	inverse, across, down []float64
	// rest is what is handed up while factoring.
	rest []float64
	// work holds the vector over the unknowns during a solve, and then A⁻¹ times
	// the own part.
	work []float64
}

// FrontFlops returns the operations that a front takes.
func FrontFlops(own, border float64) float64 {
	return 2 * own * (4*own*own/3 + own*border + border*border)
}

// elimination is one factorisation in progress.
type elimination struct {
	ctx      context.Context
	backend  tn.Backend[float64]
	m        *Matrix
	free     []bool
	nodes    int
	byColumn *Matrix
	// rank is the place of each node's piece in the order of elimination.
	rank []int32
	// room is the number of entries that may still be taken.
	room    atomic.Int64
	failure atomic.Pointer[error]
	workers sync.Pool
	// spend is told of the work, while spending is held.
	spend    func(flops float64)
	spending sync.Mutex
}

// worker is the scratch space of one goroutine.
type worker struct {
	// at is one more than the place of each unknown in the front at hand, or 0.
	at          []int32
	list        []int32
	dense, a, b []float64
	lu          factor.LU[float64]
	spare       [][]float64
	// What lasts is kept apart by its use, so that each pass of a solve reads memory in order.
	forward, backward, vectors arena[float64]
	indices                    arena[int32]
}

func factorFronts(ctx context.Context, b tn.Backend[float64], m *Matrix, free []bool, limits Limits) (func([]float64), error) {
	e := &elimination{ctx: ctx, backend: b, m: m, free: free, nodes: m.nodes(), rank: make([]int32, m.nodes()), spend: limits.Spend}
	e.room.Store(limits.Memory / 8)
	var root *piece
	together(e.nodes > parallelNodes, 2, func(i int) {
		if i == 0 {
			root = dissect(m, free)
		} else {
			e.byColumn = m.transposed()
		}
	})
	e.number(root, 0)
	top := e.eliminate(root, e.worker())
	if err := e.failure.Load(); err != nil {
		return nil, *err
	}
	if len(top.unknowns) > top.own {
		return nil, tn.ErrSingular
	}
	return func(x []float64) {
		top.forward(b, x)
		top.backward(b, x)
	}, nil
}

func (m *Matrix) transposed() *Matrix {
	n := m.Len()
	t := &Matrix{m.Shape, make([]int, n+2), make([]int32, m.Starts[n]), make([]float64, m.Starts[n])}
	for _, j := range m.Columns[:m.Starts[n]] {
		t.Starts[j+2]++
	}
	for j := range n {
		t.Starts[j+2] += t.Starts[j+1]
	}
	for i := range n {
		columns, values := m.row(i)
		for k, j := range columns {
			t.Columns[t.Starts[j+1]], t.Values[t.Starts[j+1]] = int32(i), values[k]
			t.Starts[j+1]++
		}
	}
	t.Starts = t.Starts[:n+1]
	return t
}

func (e *elimination) number(p *piece, next int32) int32 {
	for _, child := range p.children {
		next = e.number(child, next)
	}
	for _, node := range p.nodes {
		e.rank[node] = next
	}
	return next + 1
}

func (e *elimination) worker() *worker {
	if w, ok := e.workers.Get().(*worker); ok {
		return w
	}
	return &worker{at: make([]int32, len(e.free))}
}

func (e *elimination) fail(err error) { e.failure.CompareAndSwap(nil, &err) }

func (e *elimination) rankOf(unknown int32) int32 { return e.rank[uint32(unknown)%uint32(e.nodes)] }

func (e *elimination) eliminate(p *piece, w *worker) *front {
	// Only the few largest pieces fork, since each fork needs scratch of its own.
	f := &front{children: make([]*front, len(p.children)), atOnce: p.size > max(parallelNodes, e.nodes/(2*runtime.GOMAXPROCS(0)))}
	together(f.atOnce, len(p.children), func(i int) {
		own := w
		if i > 0 && f.atOnce {
			own = e.worker()
			defer e.workers.Put(own)
		}
		f.children[i] = e.eliminate(p.children[i], own)
	})
	if err := e.ctx.Err(); err != nil {
		e.fail(err)
	}
	if e.failure.Load() != nil {
		return f
	}
	fresh := e.list(f, p, w)
	size := len(f.unknowns)
	if stored := int64(f.own * (2*size - f.own)); e.room.Add(-stored) < int64(2*size*size) {
		e.fail(ErrMemory)
		return f
	}
	if e.spend != nil {
		e.spending.Lock()
		e.spend(FrontFlops(float64(f.own), float64(size-f.own)))
		e.spending.Unlock()
	}
	e.assemble(f, fresh, w)
	if err := e.reduce(f, w); err != nil {
		e.fail(err)
	}
	return f
}

// list finds the unknowns of a front, and returns how many are its piece's own.
func (e *elimination) list(f *front, p *piece, w *worker) (fresh int) {
	list := w.list[:0]
	add := func(i int32) {
		if w.at[i] == 0 {
			list = append(list, i)
			w.at[i] = int32(len(list))
		}
	}
	for _, node := range p.nodes {
		for i := int(node); i < len(e.free); i += e.nodes {
			if e.free[i] {
				add(int32(i))
			}
		}
	}
	fresh = len(list)
	for _, child := range f.children {
		for _, i := range child.unknowns[child.own:][:child.deferred] {
			add(i)
		}
	}
	f.own = len(list)
	for _, child := range f.children {
		child.places = w.indices.take(len(child.unknowns) - child.own)
		for k, i := range child.unknowns[child.own:] {
			add(i)
			child.places[k] = w.at[i] - 1
		}
	}
	for _, i := range list[:fresh] {
		rank := e.rankOf(i)
		for _, m := range []*Matrix{e.m, e.byColumn} {
			others, _ := m.row(int(i))
			for _, j := range others {
				if w.at[j] == 0 && e.rankOf(j) > rank {
					add(j)
				}
			}
		}
	}
	w.list, f.unknowns = list, append(w.indices.take(len(list))[:0], list...)
	return fresh
}

// assemble fills the dense matrix of a front.
func (e *elimination) assemble(f *front, fresh int, w *worker) {
	size := len(f.unknowns)
	dense := grow(&w.dense, size*size)
	clear(dense)
	for at, i := range f.unknowns[:fresh] {
		// An entry with a deferred unknown came with the front that deferred it.
		columns, values := e.m.row(int(i))
		for k, j := range columns {
			if to := int(w.at[j]) - 1; to >= 0 && (to < fresh || to >= f.own) {
				dense[at*size+to] = values[k]
			}
		}
		rows, values := e.byColumn.row(int(i))
		for k, j := range rows {
			if from := int(w.at[j]) - 1; from >= f.own {
				dense[from*size+at] = values[k]
			}
		}
	}
	for _, child := range f.children {
		border := len(child.places)
		for r, from := range child.places {
			row := dense[int(from)*size:][:size]
			for c, v := range child.rest[r*border:][:border] {
				row[child.places[c]] += v
			}
		}
		w.spare, child.rest = append(w.spare, child.rest), nil
	}
	for _, i := range f.unknowns {
		w.at[i] = 0
	}
}

// reduce eliminates the own unknowns of an assembled front, or defers them.
func (e *elimination) reduce(f *front, w *worker) error {
	size, own := len(f.unknowns), f.own
	border := size - own
	if own > 0 {
		f.inverse, f.across, f.down = w.forward.take(own*own), w.backward.take(own*border), w.forward.take(border*own)
		a, b := grow(&w.a, own*own), grow(&w.b, own*border)
		num.CopyBlock(own, own, w.dense, size, a, own)
		err := w.lu.Factor(e.backend, own, a)
		if err == nil {
			w.lu.Solve(own, num.SetIdentity(own, a), f.inverse)
		}
		if err == nil && border > 0 {
			num.CopyBlock(own, border, w.dense[own:], size, b, border)
			num.CopyBlock(border, own, w.dense[own*size:], size, f.down, own)
			e.backend.MatMul(tn.NoTrans, tn.NoTrans, own, border, own, 1, f.inverse, b, 0, f.across)
			if !(num.MaxPart(f.across) < maxGrowth) {
				err = tn.ErrSingular
			}
		}
		if errors.Is(err, tn.ErrSingular) {
			f.deferred, f.own, own, border = own, 0, 0, size
		} else if err != nil {
			return err
		}
	}
	f.rest, f.work = w.borrow(border*border), w.vectors.take(size+own)
	if border > 0 {
		num.CopyBlock(border, border, w.dense[own*size+own:], size, f.rest, border)
	}
	if own > 0 && border > 0 {
		e.backend.MatMul(tn.NoTrans, tn.NoTrans, border, border, own, -1, f.down, f.across, 1, f.rest)
	}
	return nil
}

func grow(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n+n/4)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

// arena hands out lasting memory. Small requests share blocks, which grow with use.
type arena[E int32 | float64] struct {
	free  []E
	taken int
}

func (a *arena[E]) take(n int) []E {
	const largestBlock = 1 << 16
	if n > largestBlock/4 {
		return make([]E, n)
	}
	if a.taken += n; len(a.free) < n {
		a.free = make([]E, min(a.taken, largestBlock))
	}
	part := a.free[:n:n]
	a.free = a.free[n:]
	return part
}

// borrow returns memory that a front above will hand back.
func (w *worker) borrow(n int) []float64 {
	best := -1
	for i, s := range w.spare {
		if cap(s) >= n && (best < 0 || cap(s) < cap(w.spare[best])) {
			best = i
		}
	}
	if best < 0 {
		return make([]float64, n)
	}
	s := w.spare[best]
	w.spare[best], w.spare = w.spare[len(w.spare)-1], w.spare[:len(w.spare)-1]
	return s[:n]
}

func (f *front) forward(b tn.Backend[float64], x []float64) {
	if f.atOnce {
		together(true, len(f.children), func(i int) { f.children[i].forward(b, x) })
	}
	size := len(f.unknowns)
	v, y := f.work[:size], f.work[size:]
	clear(v)
	for _, child := range f.children {
		if !f.atOnce {
			child.forward(b, x)
		}
		for k, value := range child.work[child.own:][:len(child.places)] {
			v[child.places[k]] += value
		}
	}
	if f.own == 0 {
		return
	}
	for k, i := range f.unknowns[:f.own] {
		v[k] += x[i]
	}
	b.MatMul(tn.NoTrans, tn.NoTrans, f.own, 1, f.own, 1, f.inverse, v, 0, y)
	if size > f.own {
		b.MatMul(tn.NoTrans, tn.NoTrans, size-f.own, 1, f.own, -1, f.down, y, 1, v[f.own:])
	}
}

// backward finds the own unknowns, given those of the border in work.
func (f *front) backward(b tn.Backend[float64], x []float64) {
	size := len(f.unknowns)
	v, y := f.work[:size], f.work[size:]
	if f.own > 0 && size > f.own {
		b.MatMul(tn.NoTrans, tn.NoTrans, f.own, 1, size-f.own, -1, f.across, v[f.own:], 1, y)
	}
	for k, i := range f.unknowns[:f.own] {
		v[k], x[i] = y[k], y[k]
	}
	for _, child := range slices.Backward(f.children) {
		border := child.work[child.own:][:len(child.places)]
		for k, place := range child.places {
			border[k] = v[place]
		}
		if !f.atOnce {
			child.backward(b, x)
		}
	}
	if f.atOnce {
		together(true, len(f.children), func(i int) { f.children[i].backward(b, x) })
	}
}
