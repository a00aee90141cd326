package full

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/tn"
)

// separable is the inverse of C₀ + Σ Cₐ·Dₐ, where Dₐ is the second difference
// along axis a and each C couples the parts of a vector by the mean of the
// Jacobian's coefficients. In the eigenvectors of the Dₐ that is one small matrix
// for each mode (Lynch, Rice and Thomas, 1964). Up to a few hundred points an
// axis, a product with the eigenvectors is as quick as a fast transform, and it
// serves any condition.
type separable struct {
	*equation
	parts int
	// curvatures holds Cₐ, and inverses the inverse for each mode, entry by entry.
	curvatures [][]float64
	inverses   [][]float64
	// rim has the rows of the patches, in the order of rimRows.
	rim      *sparse.Matrix
	rimRows  []int
	diagonal []float64

	rhs, modes, spare []float64
}

// separates reports whether all unknowns that a difference reads share one
// simple condition on each face.
func separates(s *scheme.System) bool {
	_, ok := faceRatios(s)
	return ok && len(s.Axes.Space()) > 1 && s.Model.Region == nil && !s.Constrained()
}

func (e *equation) separable() bool { return separates(e.system) }

// faceRatios returns, by axis of space and side, the mean Value and Slope of that condition.
func faceRatios(s *scheme.System) (ratios [][2][2]float64, ok bool) {
	for _, a := range s.Axes.Space() {
		pair, seen := [2][2]float64{{1, 0}, {1, 0}}, false
		for k := 0; k < len(s.Unknowns) && s.Axes[a].Kind == model.Interior; k++ {
			if !s.Reaches(k, a) {
				continue
			}
			for side := range pair {
				r, ok := s.Robin(k, a, side)
				if !ok {
					return nil, false
				}
				own := [2]float64{s.Axes.Sample(r.Value).Mean(), s.Axes.Sample(r.Slope).Mean()}
				if seen && own != pair[side] {
					return nil, false
				}
				pair[side] = own
			}
			seen = true
		}
		ratios = append(ratios, pair)
	}
	return ratios, true
}

// separate returns the inverse of the separable operator nearest to the Jacobian.
func (e *equation) separate() (sparse.Inverse, error) {
	if err := e.findBases(); err != nil {
		return nil, err
	}
	s := &separable{equation: e, parts: len(e.r) / e.nodes}
	s.rhs, s.modes, s.spare = make([]float64, len(e.r)), make([]float64, len(e.r)), make([]float64, 2*e.nodes)
	b := sparse.NewBuilder(e.shape, len(e.r), 0)
	for _, patch := range e.patches {
		for part := range s.parts {
			for _, node := range patch.nodes {
				i := part*e.nodes + node
				b.Add(i, 0)
				e.spread(b, i)
				s.rimRows, s.diagonal = append(s.rimRows, i), append(s.diagonal, b.Values[b.Starts[len(b.Starts)-1]])
				b.EndRow()
			}
		}
	}
	s.rim = &b.Matrix
	return s, s.invertModes(s.meanCoefficients(b))
}

// meanCoefficients reads C₀ and the Cₐ from the moments of some rows.
func (s *separable) meanCoefficients(b *sparse.Builder) (constant []float64) {
	const samples = 200
	random, n := rand.New(rand.NewPCG(1, 2)), s.parts
	constant, s.curvatures = make([]float64, n*n), make([][]float64, len(s.meshes))
	for a := range s.curvatures {
		s.curvatures[a] = make([]float64, n*n)
	}
	for range samples {
		node := 0
		for a, m := range s.meshes {
			// A node is drawn as often as its share of the axis.
			taps := m.Interpolate(mesh.Position{Whole: math.Floor(random.Float64() * float64(m.Steps()))})
			i := slices.MaxFunc(taps, func(t, u mesh.Tap) int { return int(math.Copysign(1, t.Weight-u.Weight)) }).Node
			if side := m.Side(i); side >= 0 {
				i += 1 - 2*side
			}
			node += i * s.strides[a]
		}
		for part := range n {
			from := len(b.Columns)
			s.spread(b, part*s.nodes+node)
			b.EndRow()
			for k, column := range b.Columns[from:] {
				weight, entry := b.Values[from+k]/samples, part*n+int(column)/s.nodes
				constant[entry] += weight
				for a, m := range s.meshes {
					here, there := s.along(a, false)[s.index(node, a)], s.along(a, false)[s.index(int(column)%s.nodes, a)]
					steps := there.Whole - here.Whole + there.Part - here.Part
					if m.Kind == model.Periodic {
						steps = math.Remainder(steps, float64(m.Steps()))
					}
					s.curvatures[a][entry] += weight * steps * steps * m.Step() * m.Step() / 2
				}
			}
		}
	}
	return constant
}

func (s *separable) invertModes(constant []float64) error {
	n, count := s.parts, 1
	for _, b := range s.bases {
		count *= len(b.values)
	}
	// blocks[entry][mode] is built up one axis at a time.
	blocks := make([][]float64, n*n)
	for entry := range blocks {
		block := constant[entry : entry+1]
		for a, b := range s.bases {
			next := make([]float64, 0, len(block)*len(b.values))
			for _, v := range block {
				for _, value := range b.values {
					next = append(next, v+s.curvatures[a][entry]*value)
				}
			}
			block = next
		}
		blocks[entry] = block
	}
	// The last mode is the constant, which leaves a floating part singular.
	for _, part := range s.floating() {
		blocks[part*n+part][count-1] = blocks[part*n+part][0]
	}
	s.inverses = blocks
	if n == 1 {
		for mode, v := range blocks[0] {
			blocks[0][mode] = 1 / v
		}
		if !num.AllFinite(blocks[0]) {
			return tn.ErrSingular
		}
		return nil
	}
	block, inverse, identity := make([]float64, n*n), make([]float64, n*n), num.SetIdentity(n, make([]float64, n*n))
	for mode := range count {
		for entry := range block {
			block[entry] = blocks[entry][mode]
		}
		if err := s.settings.Backend.Solve(n, n, block, identity, inverse); err != nil {
			return err
		}
		for entry, v := range inverse {
			blocks[entry][mode] = v
		}
	}
	return nil
}

func (s *separable) Solve(x, r []float64) {
	copy(s.rhs, r)
	s.liftFaces(r)
	count := len(s.inverses[0])
	for part := range s.parts {
		s.transform(s.modes[part*count:], s.part(s.rhs, part), true)
	}
	for part := range s.parts {
		mixed := s.rhs[:count]
		parallel.For(count, s.parts, func(from, to int) {
			multiply(mixed[from:to], s.inverses[part*s.parts][from:], s.modes[from:])
			for other := 1; other < s.parts; other++ {
				modes := s.modes[other*count:][from:to]
				for i, v := range s.inverses[part*s.parts+other][from:to] {
					mixed[from+i] += v * modes[i]
				}
			}
		})
		s.transform(s.part(x, part), mixed, false)
	}
	for row, i := range s.rimRows {
		if s.diagonal[row] != 0 {
			x[i] = (r[i] - s.rim.RowTimes(row, x)) / s.diagonal[row]
		}
	}
}

// liftFaces moves the data of the face rows into the rows that read the faces.
func (s *separable) liftFaces(r []float64) {
	for row, i := range s.rimRows {
		if r[i] == 0 || s.diagonal[row] == 0 || s.patches[s.homes[i%s.nodes].patch].optional {
			continue
		}
		part, node := i/s.nodes, i%s.nodes
		for a, b := range s.bases {
			side := s.meshes[a].Side(s.index(node, a))
			for other := 0; side >= 0 && other < s.parts; other++ {
				for _, t := range b.readers[side] {
					reader := other*s.nodes + node + (t.Node-s.index(node, a))*s.strides[a]
					s.rhs[reader] -= s.curvatures[a][other*s.parts+part] * t.Weight * r[i] / s.diagonal[row]
				}
			}
		}
	}
}

// transform takes one part to its modes, or back. Each product handles one axis
// and turns the axes round by one, so it is a single product of matrices.
func (s *separable) transform(dst, src []float64, forward bool) {
	size, backend := len(src), s.settings.Backend
	for step := range s.bases {
		out := s.spare[step%2*s.nodes:]
		if step == len(s.bases)-1 {
			out = dst
		}
		if a := len(s.bases) - 1 - step; forward {
			modes, rest := len(s.bases[a].values), size/s.shape[a]
			backend.MatMul(tn.NoTrans, tn.Trans, modes, rest, s.shape[a], 1, s.bases[a].forward, src, 0, out)
			size = modes * rest
		} else {
			modes := len(s.bases[step].values)
			backend.MatMul(tn.Trans, tn.NoTrans, size/modes, s.shape[step], modes, 1, src, s.bases[step].backward, 0, out)
			size = size / modes * s.shape[step]
		}
		src = out
	}
}

// basis is the eigenvectors of the second difference along one axis, with the
// face values eliminated.
type basis struct {
	// values ascend, so the smoothest mode is the last.
	values []float64
	// forward and backward have a row for each mode, and zeros on the faces.
	forward, backward []float64
	// readers lists the rows that read each face, with their weights.
	readers [2][]mesh.Tap
	matrix  []float64
}

func (p *problem) findBases() error {
	ratios, _ := faceRatios(p.system)
	for a := len(p.bases); a < len(p.meshes); a++ {
		b, weights := closedDifference(p.meshes[a], ratios[a])
		if i := slices.IndexFunc(p.bases, func(other *basis) bool { return slices.Equal(other.matrix, b.matrix) }); i >= 0 && p.shape[i] == p.shape[a] {
			b.values, b.forward, b.backward = p.bases[i].values, p.bases[i].forward, p.bases[i].backward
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
	symmetric, vectors := make([]float64, n*n), make([]float64, n*n)
	for i := range n {
		for j := range n {
			root := math.Sqrt(weights[i] / weights[j])
			symmetric[i*n+j] = (b.matrix[i*n+j]*root + b.matrix[j*n+i]/root) / 2
		}
	}
	b.values, b.forward, b.backward = make([]float64, n), make([]float64, n*nodes), make([]float64, n*nodes)
	if err := backend.Eigh(n, symmetric, b.values, vectors); err != nil {
		return err
	}
	first := (nodes - n) / 2
	simd.Transpose(n, n, vectors, n, b.forward[first:], nodes)
	for mode := range n {
		for i, w := range weights {
			at := mode*nodes + first + i
			b.forward[at], b.backward[at] = b.forward[at]*math.Sqrt(w), b.forward[at]/math.Sqrt(w)
		}
	}
	return nil
}
