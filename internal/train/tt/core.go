package tt

import (
	"fmt"

	"github.com/tensorweft/weft/tn"
)

// MaxEntries is the most that a dense array or the cores of one result may hold.
const MaxEntries = 1 << 28

// Core is a row-major array with the axes (Left, Size, Right).
type Core[T tn.Scalar] struct {
	Left, Size, Right int
	Data              []T
}

// CheckEntries refuses to make what, if it has too many entries. The count is
// a float because it can overflow any integer.
func CheckEntries(what string, entries float64) error {
	if entries > MaxEntries {
		return fmt.Errorf("%s would have %.3g entries, and the limit is %d", what, entries, MaxEntries)
	}
	return nil
}

// CheckIndex refuses an index that names no entry.
func CheckIndex[T tn.Scalar](cores []Core[T], index []int) error {
	if len(index) != len(cores) {
		return fmt.Errorf("the index has %d values for %d cores", len(index), len(cores))
	}
	for k, i := range index {
		if i < 0 || i >= cores[k].Size {
			return fmt.Errorf("value %d of the index is %d, outside 0 to %d", k, i, cores[k].Size-1)
		}
	}
	return nil
}

// Allocate gives every core zeroed data of its shape, all from one block.
func Allocate[T tn.Scalar](cores []Core[T]) error {
	var total float64
	for _, c := range cores {
		total += float64(c.Left) * float64(c.Size) * float64(c.Right)
	}
	if err := CheckEntries("the cores", total); err != nil {
		return err
	}
	block := make([]T, int(total))
	for k, c := range cores {
		n := c.Left * c.Size * c.Right
		cores[k].Data, block = block[:n:n], block[n:]
	}
	return nil
}

// Detach replaces the data of the cores with copies, all in one block.
func Detach[T tn.Scalar](cores []Core[T]) {
	total := 0
	for _, c := range cores {
		total += len(c.Data)
	}
	block := make([]T, total)
	for k, c := range cores {
		n := copy(block, c.Data)
		cores[k].Data, block = block[:n:n], block[n:]
	}
}

// Zero returns the zero train of rank 1 with the sizes of like.
func Zero[T tn.Scalar](like []Core[T]) []Core[T] {
	cores := make([]Core[T], len(like))
	for k, c := range like {
		cores[k] = Core[T]{1, c.Size, 1, make([]T, c.Size)}
		if k > 0 {
			cores[k].Data[0] = 1
		}
	}
	return cores
}

// Reverse returns the same train read from its other end. Its data comes from w.
func Reverse[T tn.Scalar](w *Work[T], cores []Core[T]) []Core[T] {
	out := make([]Core[T], len(cores))
	for k, c := range cores {
		data := w.Take(len(c.Data))
		stride := c.Size * c.Left
		for l := range c.Left {
			for s := range c.Size {
				at := s*c.Left + l
				for _, v := range c.Data[(l*c.Size+s)*c.Right:][:c.Right] {
					data[at] = v
					at += stride
				}
			}
		}
		out[len(cores)-1-k] = Core[T]{c.Right, c.Size, c.Left, data}
	}
	return out
}

// Slices writes the core to dst with the axes (Size, Left, Right), which makes
// the matrix of each index contiguous.
func (c Core[T]) Slices(dst []T) []T {
	for l := range c.Left {
		for s := range c.Size {
			copy(dst[(s*c.Left+l)*c.Right:], c.Data[(l*c.Size+s)*c.Right:][:c.Right])
		}
	}
	return dst
}
