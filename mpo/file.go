package mpo

import (
	"fmt"

	"github.com/tensorweft/weft/internal/train/trainfile"
	"github.com/tensorweft/weft/tn"
)

var format = trainfile.Format{Name: "weft-operator", Version: 1}

// Save writes the operator as a .npz file that NumPy can open. The file is
// written whole or not at all.
func (a *Operator[T]) Save(path string) error {
	var cores []trainfile.Core[T]
	for _, c := range a.Cores() {
		cores = append(cores, trainfile.Core[T]{Shape: []int{c.Left, c.Rows, c.Cols, c.Right}, Data: c.Data})
	}
	return format.Save(path, trainfile.Entries("", cores))
}

// Load reads a file written by [Operator.Save]. It converts between precisions
// and from real to complex, and refuses to drop imaginary parts.
func Load[T tn.Scalar](b tn.Backend[T], path string) (a *Operator[T], err error) {
	arrays, err := format.Load(path)
	if err != nil {
		return nil, err
	}
	stored, err := trainfile.Cores[T](arrays, "", 4)
	if err == nil {
		var cores []Core[T]
		for _, c := range stored {
			cores = append(cores, Core[T]{c.Shape[0], c.Shape[1], c.Shape[2], c.Shape[3], c.Data})
		}
		if a, err = New(b, cores); err == nil {
			return a, nil
		}
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}
