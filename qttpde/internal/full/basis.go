package full

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/tn"
)

// basis is the eigenvectors of the second difference along one axis, with the
// face values eliminated.
type basis struct {
	modes
	// readers lists the rows that read each face, with their weights.
	readers [2][]mesh.Tap
	matrix  []float64
}

// modes takes values at the nodes to coordinates in the eigenvectors, and back.
//
// If the axis looks the same from both ends, each eigenvector is even or odd.
// The sums and the differences of mirrored nodes then go through matrices of half
// the size, which halves the work.
type modes struct {
	values []float64
	// nodes counts those of the axis, of which the first and last few are faces.
	nodes, faces int
	// blocks has one entry, or the even and the odd one.
	blocks []modeBlock
}

// modeBlock has square matrices, each also transposed.
type modeBlock struct{ forward, backward [2][]float64 }

func (p *problem) findBases() error {
	ratios, _ := faceRatios(p.system)
	for a := len(p.bases); a < len(p.meshes); a++ {
		b, weights := closedDifference(p.meshes[a], ratios[a])
		if i := slices.IndexFunc(p.bases, func(other *basis) bool { return slices.Equal(other.matrix, b.matrix) }); i >= 0 && p.shape[i] == p.shape[a] {
			b.modes = p.bases[i].modes
		} else if err := b.diagonalise(p.settings.Backend, weights, p.shape[a]); err != nil {
			return err
		}
		p.bases = append(p.bases, b)
	}
	return nil
}

// closedDifference returns a basis with only its matrix and readers, and the row
// weights that make that matrix symmetric, or nearly.
func closedDifference(m mesh.Differences, ratios [2][2]float64) (*basis, []float64) {
	first := int(m.First())
	n := m.Len() - 2*first
	b, weights := &basis{matrix: make([]float64, n*n)}, m.Weights()[first:][:n]
	for i := range n {
		for _, t := range m.At(first+i, 2) {
			side := m.Side(t.Node)
			if side < 0 {
				b.matrix[i*n+t.Node-first] += t.Weight
				continue
			}
			b.readers[side] = append(b.readers[side], mesh.Tap{Node: first + i, Weight: t.Weight})
			slope, own := m.OneSided(side, 1), ratios[side][0]
			for _, u := range slope {
				if u.Node == t.Node {
					own += ratios[side][1] * u.Weight
				}
			}
			for _, u := range slope {
				if m.Side(u.Node) < 0 {
					b.matrix[i*n+u.Node-first] -= t.Weight * ratios[side][1] * u.Weight / own
				}
			}
		}
	}
	for _, end := range [][2]int{{0, 1}, {n - 1, n - 2}} {
		i, j := end[0], end[1]
		if ratio := b.matrix[j*n+i] / b.matrix[i*n+j]; m.Whole() && n > 2 && ratio > 0 && !math.IsInf(ratio, 1) {
			weights[i] = weights[j] * ratio
		}
	}
	return b, weights
}

func (b *basis) diagonalise(backend tn.Backend[float64], weights []float64, nodes int) error {
	n := len(weights)
	symmetric := func(i, j int) float64 {
		root := math.Sqrt(weights[i] / weights[j])
		return (b.matrix[i*n+j]*root + b.matrix[j*n+i]/root) / 2
	}
	mirrored := n%2 == 0
	for k, v := range b.matrix {
		mirrored = mirrored && math.Abs(v-b.matrix[n*n-1-k]) <= 1e-13*math.Abs(v)
	}
	b.nodes, b.faces = nodes, (nodes-n)/2
	signs, size := []float64{0}, n
	if mirrored {
		signs, size = []float64{1, -1}, n/2
	}
	for _, sign := range signs {
		block, values, vectors := make([]float64, size*size), make([]float64, size), make([]float64, size*size)
		for k := range block {
			block[k] = symmetric(k/size, k%size) + sign*symmetric(k/size, n-1-k%size)
		}
		if err := backend.Eigh(size, block, values, vectors); err != nil {
			return err
		}
		var own modeBlock
		for i := range 2 {
			own.forward[i], own.backward[i] = make([]float64, size*size), make([]float64, size*size)
		}
		for k, v := range vectors {
			node, mode, root := k/size, k%size, math.Sqrt(weights[k/size])
			own.forward[0][mode*size+node], own.forward[1][k] = v*root/float64(len(signs)), v*root/float64(len(signs))
			own.backward[0][k], own.backward[1][mode*size+node] = v/root, v/root
		}
		b.values, b.blocks = append(b.values, values...), append(b.blocks, own)
	}
	return nil
}

// apply transforms an array of the shape (outer, axis, inner), and returns the
// new length of the axis. Going back, it leaves zeros on the faces. The scratch
// must hold two such arrays.
func (m *modes) apply(backend tn.Backend[float64], dst, src, scratch []float64, outer, inner int, forward bool) int {
	n := len(m.values)
	from, to := m.nodes, n
	if !forward {
		from, to = to, from
	}
	// Along the last axis many rows make one product. Along any other, each slab does.
	batch := 1
	if inner == 1 {
		batch = min(outer, max(rowsPerProduct, productEntries/n))
	}
	parallel.For((outer+batch-1)/batch, batch*inner*n*n/productsPerOperation, func(first, end int) {
		work := scratch[2*first*batch*n*inner:]
		for o := first * batch; o < min(end*batch, outer); o += batch {
			count := min(batch, outer-o)
			in, out := src[o*from*inner:][:count*from*inner], dst[o*to*inner:][:count*to*inner]
			if inner == 1 {
				m.applyToRows(backend, out, in, work, count, forward)
			} else {
				m.applyToSlab(backend, out, in, work, inner, forward)
			}
		}
	})
	return to
}

const (
	// A batch of rows stays in cache at this many entries, unless they are very long.
	productEntries, rowsPerProduct = 1 << 14, 64
	// productsPerOperation is how many multiply-adds of a matrix product take the
	// time of one operation in a plain loop.
	productsPerOperation = 30
)

func (m *modes) applyToSlab(backend tn.Backend[float64], dst, src, work []float64, inner int, forward bool) {
	n := len(m.values)
	size := n / len(m.blocks)
	row := func(x []float64, i int) []float64 { return x[i*inner:][:inner] }
	nodal := dst
	if forward {
		nodal = src
	} else {
		clear(dst[:m.faces*inner])
		clear(dst[(m.faces+n)*inner:])
	}
	if nodal = nodal[m.faces*inner:]; size == n {
		work = nodal
	}
	for i := 0; forward && size < n && i < size; i++ {
		butterfly(row(work, i), row(work, size+i), row(nodal, i), row(nodal, n-1-i))
	}
	for k, block := range m.blocks {
		if at := k * size * inner; forward {
			backend.MatMul(tn.NoTrans, tn.NoTrans, size, inner, size, 1, block.forward[0], work[at:], 0, dst[at:])
		} else {
			backend.MatMul(tn.NoTrans, tn.NoTrans, size, inner, size, 1, block.backward[0], src[at:], 0, work[at:])
		}
	}
	for i := 0; !forward && size < n && i < size; i++ {
		butterfly(row(nodal, i), row(nodal, n-1-i), row(work, i), row(work, size+i))
	}
}

func butterfly(sum, difference, x, y []float64) {
	copy(sum, x)
	copy(difference, x)
	simd.Axpy(1, y, sum)
	simd.Axpy(-1, y, difference)
}

func (m *modes) applyToRows(backend tn.Backend[float64], dst, src, work []float64, count int, forward bool) {
	n := len(m.values)
	size := n / len(m.blocks)
	// Each holds the rows of the even block, and then those of the odd.
	in, out := work[:count*n], work[count*n:][:count*n]
	halves := func(x []float64, r int) (even, odd []float64) {
		return x[r*size:][:size], x[(n/size-1)*count*size+r*size:][:size]
	}
	for r := range count {
		even, odd := halves(in, r)
		if row := src[r*len(src)/count:]; !forward || size == n {
			row = row[(len(src)/count-n)/2:]
			copy(even, row)
			copy(odd, row[n-size:])
		} else {
			low, high := row[m.faces:][:size], row[m.faces+size:][:size]
			for i, x := range low {
				y := high[size-1-i]
				even[i], odd[i] = x+y, x-y
			}
		}
	}
	for k, block := range m.blocks {
		matrix := block.backward[1]
		if forward {
			matrix = block.forward[1]
		}
		backend.MatMul(tn.NoTrans, tn.NoTrans, count, size, size, 1, in[k*count*size:], matrix, 0, out[k*count*size:])
	}
	length := len(dst) / count
	for r := range count {
		even, odd := halves(out, r)
		row := dst[r*length:][:length]
		row[0], row[length-1] = 0, 0
		if row = row[(length-n)/2:]; forward || size == n {
			copy(row, even)
			copy(row[n-size:], odd)
			continue
		}
		low, high := row[:size], row[size:][:size]
		for i, x := range even {
			low[i], high[size-1-i] = x+odd[i], x-odd[i]
		}
	}
}
