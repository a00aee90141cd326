package train

import (
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// history gathers windows into one train. Like a binary counter it merges two
// blocks as soon as they are of a size, so it holds one block for each bit at
// most and rounds each level of time once for each bit.
type history struct {
	whole  *discrete.Frame
	limits tn.Truncation
	// typical is a low guess at the root mean square of the whole history.
	typical float64
	blocks  []block
	// lost is the norm discarded in making the blocks of each size.
	lost []float64
}

type block struct {
	x    vector
	bits int
}

// unroundedBits is the size of block below which merging does not round: so
// few levels cost less to round together than in pairs, up to a small rank.
const unroundedBits, unroundedRank = 2, 16

func newHistory(whole *discrete.Frame, tolerance float64, maxRank int) *history {
	bits := whole.Axes[0].Bits
	return &history{whole: whole, limits: tn.Truncation{Relative: tolerance / float64(bits), MaxRank: maxRank}, lost: make([]float64, bits+1)}
}

func (h *history) grid(bits int) qtt.Grid {
	t := h.whole.Grid.Axis(0)
	t.Bits = bits
	return h.whole.Grid.With(0, t)
}

// within returns how to round a block. While u is small beside the whole
// history, its levels hold errors that are large beside their own size.
func (h *history) within(bits int) tn.Truncation {
	t := h.limits
	t.Absolute = t.Relative * h.typical * math.Sqrt(h.grid(bits).Points())
	return t
}

// push appends 2^bits levels, which must start at a multiple of that number.
func (h *history) push(x vector, bits int) {
	if x == nil {
		x = h.grid(bits).Constant(0)
	}
	for n := len(h.blocks); n > 0 && h.blocks[n-1].bits == bits && h.whole.Err() == nil; n-- {
		bits++
		x = h.whole.Train(h.grid(bits).Stack(h.blocks[n-1].x, x, 0))
		h.blocks = h.blocks[:n-1]
		if x != nil && (bits >= unroundedBits || x.MaxRank() > unroundedRank) {
			rounded, discarded, err := x.Round(h.within(bits))
			x, h.lost[bits] = h.whole.Train(rounded, err), math.Hypot(h.lost[bits], discarded)
		}
	}
	h.blocks = append(h.blocks, block{x, bits})
}

// hurry cuts the blocks to a rank at which they merge quickly.
func (h *history) hurry(rank int) {
	h.limits.MaxRank = min(h.limits.MaxRank, rank)
	for i, b := range h.blocks {
		x, _, err := mps.AddTruncated(h.limits, b.x)
		h.blocks[i].x = h.whole.Train(x, err)
	}
}

// close returns the whole history, zero where nothing was pushed, and the
// relative error of merging it.
func (h *history) close() (u vector, lost float64) {
	if len(h.blocks) == 0 {
		return nil, 0
	}
	for h.whole.Err() == nil && h.blocks[len(h.blocks)-1].bits < h.whole.Axes[0].Bits {
		h.push(nil, h.blocks[len(h.blocks)-1].bits)
	}
	if h.whole.Err() != nil {
		return nil, 1
	}
	for _, l := range h.lost {
		lost += l
	}
	return h.blocks[0].x, algebra.Ratio(lost, h.blocks[0].x.Norm())
}
