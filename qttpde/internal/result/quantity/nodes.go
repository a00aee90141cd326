package quantity

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// blockNodes is how many nodes are read at once. More leave the cache, and with
// fewer the rows of the inner axes are planned too often.
const blockNodes = 1 << 16

// nodes is a patch that is read node by node.
type nodes struct {
	*patch
	rules []rule
}

func (p *patch) nodes(open bool) nodes {
	n := nodes{patch: p}
	for a := range p.box {
		n.rules = append(n.rules, p.rule(a, open))
	}
	return n
}

// onNodes returns the integral of a formula.
func (p *patch) onNodes(e *formula.Expr) (float64, Doubt, error) {
	n := p.nodes(false)
	derivatives, doubt := p.chosen(e, n)
	integrand := func(b block) [][]float64 {
		return [][]float64{b.evaluator(func(atom *formula.Expr) []float64 { return b.read(derivatives[atom.ID()]) }).values(e)}
	}
	sums, err := n.sum(integrand)
	// A formula such as u*log(u) has a limit on a face where it has no value.
	if bad, ok := errors.AsType[*NotFiniteError](err); ok && !bad.infinite {
		sums, err = p.nodes(true).sum(integrand)
	}
	if err != nil {
		return 0, doubt, err
	}
	return sums[0], doubt, nil
}

func (n nodes) distance(d derivative, other *derivative) float64 {
	unit := n.unit(d.field)
	for a, axis := range n.box {
		unit /= math.Pow(axis.Length(), float64(d.orders[a]))
	}
	sums, err := n.sum(func(b block) [][]float64 {
		squares := b.read(d)
		if other != nil {
			num.Axpy(-1, b.read(*other), squares)
		}
		for i, v := range squares {
			squares[i] = (v / unit) * (v / unit)
		}
		return [][]float64{squares, slices.Repeat([]float64{1}, len(squares))}
	})
	if err != nil {
		return math.NaN()
	}
	return unit * math.Sqrt(max(sums[0], 0)/sums[1])
}

// sum returns the weighted sum of each of the arrays that integrands gives on a block.
func (n nodes) sum(integrands func(block) [][]float64) ([]float64, error) {
	// A block has whole rules on the last axes, some nodes on one, and one on the rest.
	lengths, blocks, room := make([]int, len(n.rules)), 1, blockNodes
	for a, r := range slices.Backward(n.rules) {
		lengths[a] = max(min(r.count, room), 1)
		blocks, room = blocks*((r.count+lengths[a]-1)/lengths[a]), room/r.count
	}
	parts, failures := make([][]float64, blocks), make([]error, blocks)
	parallel.For(blocks, 10*blockNodes, func(from, to int) {
		for i := from; i < to; i++ {
			if failures[i] = n.ctx.Err(); failures[i] == nil {
				parts[i], failures[i] = n.sumBlock(i, lengths, integrands)
			}
			if failures[i] != nil {
				return
			}
		}
	})
	if err := cmp.Or(n.ctx.Err(), cmp.Or(failures...)); err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		num.Axpy(1, part, parts[0])
	}
	return parts[0], nil
}

// sumBlock sums block i of those with some lengths.
func (n nodes) sumBlock(i int, lengths []int, integrands func(block) [][]float64) (sums []float64, err error) {
	b := block{n.Source, n.ctx, make([][]mesh.Position, len(n.rules)), n.reaches}
	weights, shared := []float64{1}, 0
	for a, r := range slices.Backward(n.rules) {
		count := (r.count + lengths[a] - 1) / lengths[a]
		first, inner := i%count*lengths[a], weights
		b.places[a], i = make([]mesh.Position, min(lengths[a], r.count-first)), i/count
		if len(b.places[a]) > 1 {
			weights = make([]float64, len(b.places[a])*len(inner))
		}
		for j := range b.places[a] {
			place, weight := r.node(first + j)
			b.places[a][j] = place
			for k, w := range inner {
				weights[j*len(inner)+k] = weight * w
			}
		}
		if n.piece.Shares != nil {
			shared += first * n.piece.Shares.Strides[a]
		}
	}
	if n.piece.Shares != nil {
		n.applyShares(weights, b.places, 0, shared)
	}
	for _, values := range integrands(b) {
		sum := num.Dot(weights, values)
		if math.IsNaN(sum - sum) {
			if sum, err = b.carefulSum(weights, values); err != nil {
				return nil, err
			}
		}
		sums = append(sums, sum)
	}
	return sums, nil
}

// applyShares multiplies the weights of the axes from a on by the region's, which
// start at an offset.
func (n nodes) applyShares(weights []float64, places [][]mesh.Position, a, offset int) {
	shares, inner := n.piece.Shares, len(weights)/len(places[a])
	for j := range places[a] {
		if node := offset + j*shares.Strides[a]; a == len(places)-1 {
			weights[j] *= shares.Weights[node]
		} else {
			n.applyShares(weights[j*inner:][:inner], places, a+1, node)
		}
	}
}

// carefulSum leaves out the values without weight, and names any other that is not finite.
func (b block) carefulSum(weights, values []float64) (sum float64, err error) {
	for i, v := range values {
		switch {
		case weights[i] == 0:
		case math.IsNaN(v - v):
			return 0, &NotFiniteError{b.coordinates(make([]float64, len(b.box)), i), math.IsInf(v, 0)}
		default:
			sum += weights[i] * v
		}
	}
	return sum, nil
}
