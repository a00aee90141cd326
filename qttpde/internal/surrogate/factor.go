package surrogate

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/qttpde/internal/train/multiscale"
	"github.com/tensorweft/weft/tn"
)

// factor returns the sum as cores for the bits of the parameters, within about an
// error. The first bond runs over some coordinates.
//
// It splits off one axis after another, as the TT-SVD does. What remains is a
// vector for each product of rungs of the later axes that occurs.
func (s *sparse) factor(ctx context.Context, b tn.Backend[float64], coordinates int, within float64) ([]core, error) {
	// The rungs are not orthogonal, so errors in their weights may add up. The
	// second pass, in orthogonal polynomials, removes what this margin keeps.
	const overlap = 10
	cut := tn.Truncation{Absolute: within / overlap / math.Sqrt(float64(len(s.ladders)))}
	var rest []term
	var norm float64
	for _, t := range s.terms {
		rest, norm = append(rest, *t), max(norm, t.size)
	}
	var meshes []multiscale.Mesh
	var samples []core
	left := coordinates
	for a, l := range s.ladders {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rungs, later, unfolded := s.unfold(rest, a, left)
		rows := len(rungs) * left
		u, rank := unfolded, 1
		if a < len(s.ladders)-1 {
			var err error
			if u, rank, err = leading(b, rows, len(later), unfolded, cut); err != nil {
				return nil, err
			}
			vectors := times(b, tn.Trans, len(later), rank, rows, unfolded, u)
			for j := range later {
				later[j].surplus = vectors[j*rank:][:rank]
				num.Scale(1/later[j].size, later[j].surplus)
			}
		}
		meshes = append(meshes, l.mesh(rungs))
		samples = append(samples, l.sample(b, meshes[a], rungs, core{Left: left, Size: len(rungs), Right: rank, Data: u}))
		rest, left = later, rank
	}
	cores, _, err := multiscale.Assemble(ctx, b, meshes, samples, tn.Truncation{Relative: within / max(norm, 1)})
	return cores, err
}

// unfold lays out some terms as a matrix. Its rows run over the entries of their
// vectors and then the rungs of axis a, and its columns over the products of rungs
// of the later axes. Rungs and products are scaled to the root mean square 1.
func (s *sparse) unfold(terms []term, a, entries int) (rungs []int, later []term, matrix []float64) {
	row, column := map[int32]int{}, map[index]int{}
	for _, t := range terms {
		if _, known := row[t.index[a]]; !known {
			row[t.index[a]], rungs = len(rungs), append(rungs, int(t.index[a]))
		}
		t.index[a] = 0
		if _, known := column[t.index]; !known {
			column[t.index], later = len(later), append(later, term{index: t.index, size: s.rms(t.index)})
		}
	}
	matrix = make([]float64, entries*len(rungs)*len(later))
	for _, t := range terms {
		rms, i := s.rms(t.index), row[t.index[a]]
		t.index[a] = 0
		for k, v := range t.surplus {
			matrix[(k*len(rungs)+i)*len(later)+column[t.index]] = rms * v
		}
	}
	return rungs, later, matrix
}

// sample turns a core over some scaled rungs into one over the weighted nodes of a mesh.
func (l *ladder) sample(b tn.Backend[float64], m multiscale.Mesh, rungs []int, c core) core {
	var values []float64
	weights := m.Weights()
	for i, p := range m.Nodes() {
		for _, k := range rungs {
			values = append(values, weights[i]*l.value(&l.rungs[k], p)/l.rungs[k].rms)
		}
	}
	out := core{Left: c.Left, Size: m.Len(), Right: c.Right}
	for left := range c.Left {
		out.Data = append(out.Data, times(b, tn.NoTrans, m.Len(), c.Right, c.Size, values, c.Data[left*c.Size*c.Right:])...)
	}
	return out
}

// entry returns the vector that cores for the bits of the parameters have at a point.
func (s *sparse) entry(b tn.Backend[float64], cores []core, p point) []float64 {
	vector, k := []float64{1}, len(cores)
	for a := len(s.ladders) - 1; a >= 0; a-- {
		for bit := range s.ladders[a].Bits {
			k--
			c := cores[k]
			both := times(b, tn.NoTrans, 2*c.Left, 1, c.Right, c.Data, vector)
			vector = make([]float64, c.Left)
			num.CopyBlock(c.Left, 1, both[p[a]>>bit&1:], 2, vector, 1)
		}
	}
	return vector
}
