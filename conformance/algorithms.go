package conformance

import (
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

// task is a computation with one right answer, whatever the backend.
type task[T tn.Scalar] struct {
	operation, input string
	run              func(b tn.Backend[T]) (matrix, error)
	want             matrix // unset where only two backends are compared
}

// taskTolerance is the relative error allowed in the answer of a task.
func taskTolerance[T tn.Scalar]() float64 {
	if num.IsSingle[T]() {
		return 1e-3
	}
	return 1e-8
}

func (c *checker[T]) algorithms() {
	for _, t := range c.algorithmTasks() {
		c.try(t.operation, t.input, func() {
			if got, err := t.run(c.backend); c.succeeds(err) {
				c.matches("the answer is wrong", got, t.want)
			}
		})
	}
}

func (c *checker[T]) matches(fault string, got, want matrix) {
	if d := got.distance(want, want.norm()); !(d <= taskTolerance[T]()) {
		c.fail(fault, fmt.Sprintf("relative difference %.2g, limit %.2g", d, taskTolerance[T]()))
	}
}

func (c *checker[T]) algorithmTasks() []task[T] {
	return []task[T]{
		c.contraction(), c.decomposition(),
		c.linearSolve("AMEn", sweep.AMEn), c.linearSolve("MALS", sweep.MALS),
		groundState[T]("one-site", sweep.OneSite), groundState[T]("two-site", sweep.TwoSite),
	}
}

func (c *checker[T]) contraction() task[T] {
	const spec = "ab,cb,dc,da,ed->e"
	ab, cb, dc, da, ed := c.random(3, 7), c.random(5, 7), c.random(9, 5), c.random(9, 3), c.random(4, 9)
	ring := dc.times(cb).times(ab.op(tn.Trans)).times(da.op(tn.Trans))
	return task[T]{
		operation: "contraction", input: spec,
		want: ed.times(tabulate(9, 1, func(d, _ int) complex128 { return ring.at(d, d) })),
		run: func(b tn.Backend[T]) (matrix, error) {
			var tensors []*tn.Tensor[T]
			for _, x := range []matrix{ab, cb, dc, da, ed} {
				t, err := tn.New(written[T](x), tn.NewIndex(x.rows), tn.NewIndex(x.cols))
				if err != nil {
					return matrix{}, err
				}
				tensors = append(tensors, t)
			}
			result, err := graph.Einsum(context.Background(), b, spec, tensors, graph.Settings{})
			if err != nil {
				return matrix{}, err
			}
			return read(4, 1, result.Data()), nil
		},
	}
}

func (c *checker[T]) decomposition() task[T] {
	x := c.random(4*4*4, 1)
	return task[T]{
		operation: "tensor train", input: "a random 4×4×4 tensor, added to itself and rounded to rank 4",
		want: x.scaled(2),
		run: func(b tn.Backend[T]) (matrix, error) {
			train, err := mps.FromDense(b, []int{4, 4, 4}, written[T](x), tn.Truncation{})
			if err == nil {
				train, err = mps.Add(train, train)
			}
			if err == nil {
				train, _, err = train.Round(tn.Truncation{MaxRank: 4})
			}
			return entries(train, err)
		},
	}
}

func entries[T tn.Scalar](x *mps.Train[T], err error) (matrix, error) {
	if err != nil {
		return matrix{}, err
	}
	data, err := x.Dense()
	return read(len(data), 1, data), err
}

const sites = 6

var siteSizes = []int{2, 2, 2, 2, 2, 2}

// linearSolve solves (2·I + Σ mᵢ·mᵢ₊₁)·x = b for a small random m.
func (c *checker[T]) linearSolve(name string, method sweep.Method) task[T] {
	m, x := c.random(2, 2), c.random(1<<sites, 1)
	m = rounded[T](m.scaled(complex(0.5/m.norm(), 0)))
	onSite := func(site int, v matrix) matrix {
		return tabulate(v.rows, 1, func(i, _ int) complex128 {
			shift := sites - 1 - site
			row := i >> shift & 1
			return m.at(row, 0)*v.data[i&^(1<<shift)] + m.at(row, 1)*v.data[i|1<<shift]
		})
	}
	terms := []mpo.Term[T]{{Coefficient: 2, Sites: []int{0}, Matrices: [][]T{{1, 0, 0, 1}}}}
	rhs := x.scaled(2)
	for i := range sites - 1 {
		terms = append(terms, mpo.Term[T]{Coefficient: 1, Sites: []int{i, i + 1}, Matrices: [][]T{written[T](m), written[T](m)}})
		rhs = rhs.plus(onSite(i, onSite(i+1, x)))
	}
	return task[T]{
		operation: name + " solve", input: "a system of order 64 that is not Hermitian",
		want: x,
		run: func(b tn.Backend[T]) (matrix, error) {
			a, err := mpo.FromTerms(b, siteSizes, terms)
			if err != nil {
				return matrix{}, err
			}
			train, err := mps.FromDense(b, siteSizes, written[T](rhs), tn.Truncation{})
			if err == nil {
				train, _, err = mpo.Solve(context.Background(), a, train, nil, sweep.Settings{Method: method, Tolerance: taskTolerance[T]() / 10})
			}
			return entries(train, err)
		},
	}
}

// groundState finds the energy of the critical Ising chain, which has a closed
// form. A complex field points along Y.
func groundState[T tn.Scalar](name string, region sweep.Region) task[T] {
	z, field := []T{1, 0, 0, -1}, []T{0, 1, 1, 0}
	if num.IsComplex[T]() {
		field = written[T](matrix{2, 2, []complex128{0, -1i, 1i, 0}})
	}
	var terms []mpo.Term[T]
	for i := range sites {
		terms = append(terms, mpo.Term[T]{Coefficient: -1, Sites: []int{i}, Matrices: [][]T{field}})
		if i > 0 {
			terms = append(terms, mpo.Term[T]{Coefficient: -1, Sites: []int{i - 1, i}, Matrices: [][]T{z, z}})
		}
	}
	return task[T]{
		operation: name + " DMRG", input: "the energy of an Ising chain of 6 sites",
		want: diagonal([]float64{1 - 1/math.Sin(math.Pi/(4*sites+2))}),
		run: func(b tn.Backend[T]) (matrix, error) {
			h, err := mpo.FromTerms(b, siteSizes, terms)
			if err != nil {
				return matrix{}, err
			}
			_, report, err := mpo.GroundState(context.Background(), h, nil, sweep.EigenSettings{Region: region})
			return diagonal([]float64{report.Energy}), err
		},
	}
}
