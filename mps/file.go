package mps

import (
	"fmt"

	"github.com/tensorweft/weft/internal/train/trainfile"
	"github.com/tensorweft/weft/tn"
)

var format = trainfile.Format{Name: "weft-train", Version: 1}

// Save writes the train as a .npz file that NumPy can open. The file is
// written whole or not at all.
func (x *Train[T]) Save(path string) error {
	cores := make([]trainfile.Core[T], len(x.cores))
	for k, c := range x.cores {
		cores[k] = trainfile.Core[T]{Shape: []int{c.Left, c.Size, c.Right}, Data: c.Data}
	}
	return format.Save(path, trainfile.Entries("", cores))
}

// Load reads a file written by [Train.Save]. It converts between precisions
// and from real to complex, and refuses to drop imaginary parts.
func Load[T tn.Scalar](b tn.Backend[T], path string) (*Train[T], error) {
	arrays, err := format.Load(path)
	if err != nil {
		return nil, err
	}
	stored, err := trainfile.Cores[T](arrays, "", 3)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	cores := make([]Core[T], len(stored))
	for k, c := range stored {
		cores[k] = Core[T]{c.Shape[0], c.Shape[1], c.Shape[2], c.Data}
	}
	x, err := New(b, cores)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return x, nil
}
