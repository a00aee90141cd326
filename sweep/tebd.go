package sweep

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// halfSteps holds, by order, the first half of the weights of a symmetric step
// that runs through the terms forwards and backwards in turn. Order 2 is
// Strang's. Order 4 is the method S6 of Blanes and Moan (2002), whose error is
// far below that of the usual compositions at the same cost.
var halfSteps = map[int][]float64{
	2: {0.5},
	4: {0.0792036964311957, 0.1303114101821663, 0.2228614958676077, -0.3667132690474257, 0.3246481886897062, 0.1096884778767498},
}

// TEBD is [Evolve] by gates, for an h that is the sum of the given terms, each on
// one or two sites. The order of the Trotter splitting is 2 or 4. A step of order
// 4 costs about four times as much, and can be far longer.
//
// It suits terms between neighbours, where it needs no environments. The terms
// need not be Hermitian.
func TEBD[T tn.Scalar](ctx context.Context, terms []Gate[T], order int, x *graph.TreeState[T], time float64, s EvolveSettings) (*graph.TreeState[T], EvolveReport, error) {
	if halfSteps[order] == nil {
		return nil, EvolveReport{}, fmt.Errorf("sweep: the order is %d, want 2 or 4", order)
	}
	return evolve(ctx, x, time, s, func(e *evolution[T]) error { return e.useGates(terms, order) })
}

// trotter takes steps by splitting a sum of terms into layers. The terms of a
// layer share no site, so they commute.
type trotter[T tn.Scalar] struct {
	*evolution[T]
	circuit *circuit[T]
	layers  [][]Gate[T]
	stages  []stage

	fraction     float64 // of the step that the exponentials are for
	exponentials map[stage][]exponentialGate[T]
}

// stage is a layer with its share of a step.
type stage struct {
	layer  int
	weight float64
}

// exponentialGate is e^growth times a gate.
type exponentialGate[T tn.Scalar] struct {
	Gate[T]
	growth float64
}

// useGates makes the evolution one under the sum of the terms.
func (e *evolution[T]) useGates(terms []Gate[T], order int) error {
	t := &trotter[T]{evolution: e, circuit: newCircuit(e.engine)}
	terms, err := t.circuit.ordered("term", terms)
	if err != nil {
		return err
	}
	t.layers = layersOf(t.merged(terms))
	weights := slices.Clone(halfSteps[order])
	slices.Reverse(weights)
	for pass, weight := range slices.Concat(halfSteps[order], weights) {
		for i := range t.layers {
			if pass%2 == 1 {
				i = len(t.layers) - 1 - i
			}
			if last := len(t.stages) - 1; last >= 0 && t.stages[last].layer == i {
				t.stages[last].weight += weight
				continue
			}
			t.stages = append(t.stages, stage{i, weight})
			e.regions += len(t.layers[i])
		}
	}
	e.step, e.order = t.advance, order
	return nil
}

// merged returns the same sum with one term for each pair of sites, in the order
// of the line. A term on one site is shared among the pairs that have it, which
// leaves fewer terms that fail to commute.
func (t *trotter[T]) merged(terms []Gate[T]) []Gate[T] {
	place, sums := t.circuit.place, map[[2]int]*Gate[T]{}
	for _, term := range terms {
		key := [2]int{place[term.Sites[0]], place[term.Sites[len(term.Sites)-1]]}
		if sums[key] == nil {
			sums[key] = &Gate[T]{Sites: term.Sites, Matrix: make([]T, len(term.Matrix))}
		}
		if num.Axpy(1, term.Matrix, sums[key].Matrix); term.Odd != nil {
			sums[key].Odd = term.Odd
		}
	}
	pairs := make([]int, len(place)) // by place
	for key := range sums {
		if key[0] != key[1] {
			pairs[key[0]]++
			pairs[key[1]]++
		}
	}
	var merged []Gate[T]
	for _, key := range slices.SortedFunc(maps.Keys(sums), func(a, b [2]int) int { return cmp.Or(a[1]-b[1], b[0]-a[0]) }) {
		if key[0] == key[1] && pairs[key[0]] > 0 {
			continue
		}
		sum := sums[key]
		for end, at := range key {
			if single := sums[[2]int{at, at}]; single != nil && single != sum {
				t.addOnSite(sum, end, 1/float64(pairs[at]), single.Matrix)
			}
		}
		merged = append(merged, *sum)
	}
	return merged
}

// addOnSite adds a multiple of a matrix, acting on one end of a pair, to the pair's.
func (t *trotter[T]) addOnSite(pair *Gate[T], end int, share float64, matrix []T) {
	sizes := [2]int{t.engine.x.size(pair.Sites[0]), t.engine.x.size(pair.Sites[1])}
	strides, order := [2]int{sizes[1], 1}, sizes[0]*sizes[1]
	for other := range sizes[1-end] {
		for at, value := range matrix {
			row, col := at/sizes[end]*strides[end], at%sizes[end]*strides[end]
			pair.Matrix[row*order+col+other*strides[1-end]*(order+1)] += num.FromFloat[T](share) * value
		}
	}
}

// layersOf puts each term in the first layer that leaves its sites free.
func layersOf[T tn.Scalar](terms []Gate[T]) (layers [][]Gate[T]) {
	type use struct{ layer, site int }
	used := map[use]bool{}
	for _, term := range terms {
		layer := 0
		for slices.ContainsFunc(term.Sites, func(v int) bool { return used[use{layer, v}] }) {
			layer++
		}
		if layer == len(layers) {
			layers = append(layers, nil)
		}
		layers[layer] = append(layers[layer], term)
		for _, v := range term.Sites {
			used[use{layer, v}] = true
		}
	}
	return layers
}

// gatesOf returns the exponentials of a stage in a step of t.fraction.
func (t *trotter[T]) gatesOf(s stage) []exponentialGate[T] {
	if gates, known := t.exponentials[s]; known {
		return gates
	}
	multiply := func(m int, alpha float64, a, b, c []T) {
		t.engine.backend.MatMul(tn.NoTrans, tn.NoTrans, m, m, m, num.FromFloat[T](alpha), a, b, 0, c)
	}
	for _, term := range t.layers[s.layer] {
		a, scratch := slices.Clone(term.Matrix), make([]T, len(term.Matrix))
		num.Scale(num.FromComplex[T](t.exponent(t.fraction*s.weight)), a)
		term.Matrix = make([]T, len(a))
		growth := exponentiate(term.order(), a, term.Matrix, scratch, multiply)
		t.exponentials[s] = append(t.exponentials[s], exponentialGate[T]{term, growth})
	}
	return t.exponentials[s]
}

// advance takes a step of a fraction of the whole time.
func (t *trotter[T]) advance(fraction float64) error {
	if fraction != t.fraction {
		t.fraction, t.exponentials = fraction, map[stage][]exponentialGate[T]{}
	}
	x, place := t.engine.x, t.circuit.place
	allowed := t.budget(fraction) / 2
	if t.Steps == 0 {
		allowed /= 4 // so as not to disturb the estimate of the step's own error
	}
	each := tn.Truncation{Relative: allowed / math.Sqrt(float64(t.regions)), MaxRank: t.MaxRank}
	var discarded float64
	for _, s := range t.stages {
		gates := t.gatesOf(s)
		backwards := 2*place[x.center] > len(place) // from the end that the centre is nearer to
		for i := range gates {
			if backwards {
				i = len(gates) - 1 - i
			}
			if err := t.circuit.apply(t.ctx, gates[i].Gate, each); err != nil {
				return err
			}
			discarded = math.Hypot(discarded, t.engine.Discarded())
			t.report.LogNorm += gates[i].growth
		}
	}
	t.account(discarded, allowed)
	if t.report.LogNorm += x.logNorm(); math.IsInf(t.report.LogNorm, -1) {
		return errStiff // the gates have underflowed on all of the state
	}
	return t.engine.Normalize()
}
