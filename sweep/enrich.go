package sweep

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// leastEnrichment is the number of directions that even a settled bond is offered.
const leastEnrichment = 2

// enricher is what AMEn adds to ALS. It follows the residual b − a·x with a
// network z of low rank, and offers each bond of x the residual as seen through
// x's basis on the near side and z's on the far side.
type enricher[T tn.Scalar] struct {
	*linear[T]
	z         *network[T]
	zAx, zb   *sandwich[T]
	extra, at []T
	err       error
}

func newEnricher[T tn.Scalar](l *linear[T]) *enricher[T] {
	rank := 4
	if l.warm {
		rank = max(leastEnrichment, l.engine.x.maxRank()/5)
	}
	if l.Enrichment > 0 {
		rank = min(l.Enrichment, l.rankCap())
	}
	z := newNetwork(l.workspace, l.b.tree, l.b.size, func(int) int { return rank })
	return &enricher[T]{linear: l, z: z, err: z.randomize(&l.random),
		zAx: newSandwich(z, l.a, l.engine.x), zb: newSandwich(z, nil, l.b)}
}

// detach stops x and b from reporting their changes.
func (r *enricher[T]) detach() {
	for _, x := range []*network[T]{r.engine.x, r.b} {
		x.watchers = slices.DeleteFunc(x.watchers, func(s *sandwich[T]) bool { return s.bra == r.z })
	}
}

func (r *enricher[T]) enrich(region *Local[T]) ([]T, error) {
	if r.err != nil {
		return nil, r.err
	}
	step := region.Step
	own, err := r.sample(step, r.zAx, r.zb, &r.at)
	if err != nil {
		return nil, err
	}
	var extra []T
	if r.engine.kept < len(region.X)/region.Cols {
		if extra, err = r.sample(step, r.xAx, r.xb, &r.extra); err != nil {
			return nil, err
		}
	}

	// The next node of z is stale after this, but the next step replaces it.
	width := r.zb.edge(step.Next, step.Node).rows
	rows := len(own) / width
	rank := min(rows, r.nextWidth(region, width))
	wanted := r.grow(&r.u, rows*rank)
	if rank > width {
		fillRandom(&r.random, wanted)
	}
	num.CopyBlock(rows, min(rank, width), own, width, wanted, rank)
	q := r.grow(&r.q, rows*rank)
	if err := r.backend.QR(rows, rank, wanted, q, r.grow(&r.r, rank*rank)); err != nil {
		return nil, err
	}
	n := &r.z.nodes[step.Node]
	n.out = r.z.slot(step.Node, step.Next)
	for slot, u := range r.z.tree.Neighbors(step.Node) {
		n.bonds[slot] = r.zb.edge(u, step.Node).rows
	}
	r.z.set(step.Node, q, rank)
	return extra, nil
}

// nextWidth returns how many directions to offer a bond when it is next
// crossed: more if it has had use for all that it was last given.
func (r *enricher[T]) nextWidth(region *Local[T], width int) int {
	if r.Enrichment > 0 {
		return min(r.Enrichment, r.rankCap())
	}
	kept := r.engine.kept
	usual := 3 + kept/6
	if kept == region.Cols && kept < r.rankCap() {
		return max(usual, min(2*width, kept/2))
	}
	return usual
}

// sample returns a multiple of the residual in the bra's basis of the given
// sandwiches, but in z's across the bond that the step crosses.
func (r *enricher[T]) sample(step Step, ax, b *sandwich[T], buffer *[]T) ([]T, error) {
	fa, err := ax.frameOf(step)
	if err != nil {
		return nil, err
	}
	fb, err := b.frameOf(step)
	if err != nil {
		return nil, err
	}
	farA, farB := r.zAx.edge(step.Next, step.Node), r.zb.edge(step.Next, step.Node)
	_, rows, _ := fb.shape()
	out := r.grow(buffer, rows*farB.rows)
	expA, expB := fa.exponent()+farA.exp+ax.ket.exp, fb.exponent()+farB.exp+b.ket.exp
	top := max(expA, expB)
	r.close(fb.open(b.ketOf(step), farB.cols), farB, power[T](expB-top), 0, out)
	r.close(fa.open(ax.ketOf(step), farA.cols), farA, -power[T](expA-top), 1, out)
	tt.Rescale(out)
	return out, nil
}

// power returns 2^exp.
func power[T tn.Scalar](exp int) T { return num.FromFloat[T](math.Ldexp(1, exp)) }
