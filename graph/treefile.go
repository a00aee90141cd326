package graph

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/train/trainfile"
	"github.com/tensorweft/weft/tn"
)

var (
	stateFormat    = trainfile.Format{Name: "weft-tree", Version: 1}
	operatorFormat = trainfile.Format{Name: "weft-tree-operator", Version: 1}
)

// Save writes the state as a .npz file that NumPy can open. The file is written
// whole or not at all.
func (x *TreeState[T]) Save(path string) error {
	return x.save(stateFormat, path, func(v int) []int { return []int{x.cores[v].Size} })
}

// Save writes the operator as [TreeState.Save] writes a state.
func (a *TreeOperator[T]) Save(path string) error {
	if a == nil {
		return errors.New("graph: the operator is nil")
	}
	return a.flat.save(operatorFormat, path, func(v int) []int { return []int{a.Core(v).Rows, a.cols[v]} })
}

// save writes each core with the axes (Rank, the given open ones, the merged
// bonds to the children).
func (x *TreeState[T]) save(format trainfile.Format, path string, open func(v int) []int) error {
	bare, err := x.bare()
	if err != nil {
		return err
	}
	cores := make([]trainfile.Core[T], len(x.cores))
	for v, c := range bare.Cores {
		cores[v] = trainfile.Core[T]{Shape: slices.Concat([]int{c.Left}, open(v), []int{c.Right}), Data: c.Data}
	}
	parents := npz.Entry{Name: "parents", Array: npz.Of(x.tree.parents, x.tree.Len())}
	return format.Save(path, append(trainfile.Entries("", cores), parents))
}

// LoadTreeState reads a file written by [TreeState.Save]. It converts between
// precisions and from real to complex, and refuses to drop imaginary parts.
func LoadTreeState[T tn.Scalar](b tn.Backend[T], path string) (*TreeState[T], error) {
	tree, stored, err := loadTree[T](stateFormat, path, 3)
	if err != nil {
		return nil, err
	}
	cores := make([]TreeCore[T], len(stored))
	for v, c := range stored {
		cores[v] = TreeCore[T]{c.Shape[0], c.Shape[1], c.Data}
	}
	x, err := NewTreeState(b, tree, cores)
	return x, inFile(path, err)
}

// LoadTreeOperator reads a file written by [TreeOperator.Save], with the
// conversions of [LoadTreeState].
func LoadTreeOperator[T tn.Scalar](b tn.Backend[T], path string) (*TreeOperator[T], error) {
	tree, stored, err := loadTree[T](operatorFormat, path, 4)
	if err != nil {
		return nil, err
	}
	cores := make([]TreeOperatorCore[T], len(stored))
	for v, c := range stored {
		cores[v] = TreeOperatorCore[T]{c.Shape[0], c.Shape[1], c.Shape[2], c.Data}
	}
	a, err := NewTreeOperator(b, tree, cores)
	return a, inFile(path, err)
}

// loadTree returns the tree of a file and its cores, which have so many axes.
func loadTree[T tn.Scalar](format trainfile.Format, path string, axes int) (*Tree, []trainfile.Core[T], error) {
	arrays, err := format.Load(path)
	if err != nil {
		return nil, nil, err
	}
	parents, err := npz.Values[int](arrays["parents"])
	if err != nil || len(parents) == 0 {
		return nil, nil, fmt.Errorf(`%s: the array "parents" must be a list of integers`, path)
	}
	tree, err := NewTree(parents)
	if err != nil {
		return nil, nil, inFile(path, err)
	}
	cores, err := trainfile.Cores[T](arrays, "", axes)
	return tree, cores, inFile(path, err)
}

func inFile(path string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
