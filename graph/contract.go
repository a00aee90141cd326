package graph

import (
	"context"
	"slices"

	"github.com/tensorweft/weft/tn"
)

// Contract multiplies the tensors and sums over every index that is not in open.
// An index may be on any number of tensors. The result is stored in the order of
// open.
//
// It runs [Search], [NewPlan] and [Execute]. To contract one shape many times,
// keep the plan.
func Contract[T tn.Scalar](ctx context.Context, b tn.Backend[T], tensors []*tn.Tensor[T], open []tn.Index, s Settings) (*tn.Tensor[T], error) {
	n, err := NetworkOf(tensors, open)
	if err != nil {
		return nil, err
	}
	return contract(ctx, b, n, tensors, open, s)
}

// NetworkOf returns the shape of what [Contract] would compute. Labels number the
// indices in order of appearance.
func NetworkOf[T tn.Scalar](tensors []*tn.Tensor[T], open []tn.Index) (Network, error) {
	if err := checkTensors(tensors); err != nil {
		return Network{}, err
	}
	n := Network{Inputs: make([][]int, len(tensors))}
	labels := map[tn.Index]int{}
	for t, x := range tensors {
		for _, i := range x.Indices() {
			if _, known := labels[i]; !known {
				labels[i], n.Sizes = len(n.Sizes), append(n.Sizes, i.Size())
			}
			n.Inputs[t] = append(n.Inputs[t], labels[i])
		}
	}
	for _, i := range open {
		l, known := labels[i]
		if !known {
			return Network{}, shapeError("the open index %v is on no tensor", i)
		}
		if slices.Contains(n.Output, l) {
			return Network{}, shapeError("the open index %v is given twice", i)
		}
		n.Output = append(n.Output, l)
	}
	return n, nil
}

func checkTensors[T tn.Scalar](tensors []*tn.Tensor[T]) error {
	if i := slices.Index(tensors, nil); i >= 0 {
		return shapeError("tensor %d is nil", i)
	}
	return nil
}

func contract[T tn.Scalar](ctx context.Context, b tn.Backend[T], n Network, tensors []*tn.Tensor[T], open []tn.Index, s Settings) (*tn.Tensor[T], error) {
	order, err := Search(ctx, n, s)
	if err != nil {
		return nil, err
	}
	plan, err := NewPlan(n, order.Path, order.Sliced...)
	if err != nil {
		return nil, err
	}
	inputs := make([][]T, len(tensors))
	for i, x := range tensors {
		inputs[i] = x.Data()
	}
	data, err := Execute(ctx, b, plan, inputs, s)
	if err != nil {
		return nil, err
	}
	return tn.New(data, open...)
}
