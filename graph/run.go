package graph

import (
	"context"
	"errors"
	"unsafe"

	"github.com/tensorweft/weft/internal/array/pairwise"
	"github.com/tensorweft/weft/internal/array/permute"
	"github.com/tensorweft/weft/internal/system/sysmem"
	"github.com/tensorweft/weft/tn"
)

// Workspace is the memory that [Run] keeps between calls. The zero value is
// ready, and one workspace serves any number of plans, one call at a time.
type Workspace[T tn.Scalar] struct{ entries []T }

// Run contracts the row-major inputs into out, which must not overlap them. It
// is meant for inner loops: it starts no goroutines of its own, and allocates
// nothing once w has grown to fit. A nil w is allocated afresh.
func Run[T tn.Scalar](b tn.Backend[T], p *Plan, w *Workspace[T], out []T, inputs ...[]T) error {
	if err := checkInputs(b, p, inputs); err != nil {
		return err
	}
	if len(out) != p.outputSize {
		return shapeError("the result needs %d entries, not %d", p.outputSize, len(out))
	}
	if w == nil {
		w = new(Workspace[T])
	}
	if need := p.Entries(); len(w.entries) < need {
		if _, err := workersThatFit[T](1, 0, need, 0); err != nil {
			return err
		}
		// Some slack spares a workspace whose plans grow slowly from growing each time.
		w.entries = make([]T, need+min(need/4, 1<<16))
	}
	f := frame[T]{held: w.entries[:p.held], local: w.entries[p.held:], result: out}
	ctx := context.Background()
	for i := range p.branches {
		f.run(ctx, b, &p.branches[i], inputs, 0)
	}
	if p.sliceCount == 1 {
		f.run(ctx, b, &p.trunk, inputs, 0)
		return nil
	}
	clear(out)
	f.result = f.local[p.local:][:p.sliceSize]
	for slice := range p.sliceCount {
		f.run(ctx, b, &p.trunk, inputs, slice)
		scatterAdd(p.scatter, out[sliceOffset(p.sliceAt, slice):], f.result)
	}
	return nil
}

var errNoBackend = errors.New("graph: the backend is nil")

func checkInputs[T tn.Scalar](b tn.Backend[T], p *Plan, inputs [][]T) error {
	if b == nil {
		return errNoBackend
	}
	if p == nil || p.sliceCount == 0 {
		return errors.New("graph: the plan did not come from NewPlan")
	}
	if len(inputs) != len(p.inputSizes) {
		return shapeError("the plan takes %d tensors, not %d", len(p.inputSizes), len(inputs))
	}
	for i, size := range p.inputSizes {
		if len(inputs[i]) != size {
			return shapeError("tensor %d needs %d entries, not %d", i, size, len(inputs[i]))
		}
	}
	return nil
}

// workersThatFit returns how many of the wanted workers, each with its own
// entries besides the shared ones, fit in limit bytes, or in free memory if 0.
func workersThatFit[T tn.Scalar](wanted, shared, each int, limit int64) (int, error) {
	const alwaysFree = 32 << 20 // asking the system would take longer than allocating
	entry := float64(unsafe.Sizeof(T(0)))
	bytes := func(workers int) float64 { return entry * (float64(shared) + float64(workers)*float64(each)) }
	if limit == 0 {
		if bytes(wanted) <= alwaysFree {
			return wanted, nil
		}
		limit = sysmem.Available()
	}
	for ; wanted > 0; wanted-- {
		if bytes(wanted) <= float64(limit) {
			return wanted, nil
		}
	}
	return 0, sizeError("the plan needs %.4g MB of memory and the limit is %.4g MB; slice it further", bytes(1)/1e6, float64(limit)/1e6)
}

// frame is the memory in which one goroutine runs programs.
type frame[T tn.Scalar] struct{ held, local, result []T }

// run carries out a program, unless ctx ends first.
func (f *frame[T]) run(ctx context.Context, b tn.Backend[T], p *program, inputs [][]T, slice int) {
	for i := range p.steps {
		if ctx.Err() != nil {
			return
		}
		s := &p.steps[i]
		c, a := f.find(s.c, inputs), f.find(s.a, inputs)
		if s.kernel != nil {
			pairwise.Run[T, tn.Op](s.kernel, b, c, a, f.find(s.b, inputs), f.find(s.scratch, inputs))
		} else {
			permute.Apply(s.rearrange, c, a[sliceOffset(s.sliceAt, slice):])
		}
	}
}

func (f *frame[T]) find(o operand, inputs [][]T) []T {
	switch o.area {
	case localArea:
		return f.local[o.at:][:o.size]
	case heldArea:
		return f.held[o.at:][:o.size]
	case inputArea:
		return inputs[o.at]
	}
	return f.result
}

// scatterAdd adds src to dst along the given axes.
func scatterAdd[T tn.Scalar](axes []scatterAxis, dst, src []T) {
	switch len(axes) {
	case 0:
		dst[0] += src[0]
	case 1:
		for i, a := 0, axes[0]; i < a.size; i++ {
			dst[i*a.dst] += src[i*a.src]
		}
	default:
		for i := range axes[0].size {
			scatterAdd(axes[1:], dst[i*axes[0].dst:], src[i*axes[0].src:])
		}
	}
}
