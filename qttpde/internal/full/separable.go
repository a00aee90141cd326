package full

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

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

	rhs, modes []float64
	// lanes has the scratch space of each goroutine that takes whole parts.
	lanes [][]float64
}

// mostNodesInLanes is the size up to which one transform is too short to share
// between cores, so that each core takes other parts.
const mostNodesInLanes = 50_000

// Separates reports whether all unknowns that a difference reads share one
// simple condition on each face.
func Separates(s *scheme.System) bool {
	_, ok := faceRatios(s)
	return ok && len(s.Axes.Space()) > 1 && s.Model.Region == nil && !s.Constrained()
}

func (e *equation) separable() bool { return Separates(e.system) }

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
	s.rhs, s.modes = make([]float64, len(e.r)), make([]float64, len(e.r))
	lanes := 1
	if e.nodes <= mostNodesInLanes {
		lanes = min(s.parts, runtime.GOMAXPROCS(0))
	}
	for range lanes {
		s.lanes = append(s.lanes, make([]float64, 4*e.nodes))
	}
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
	n := s.parts
	constant, s.curvatures = make([]float64, n*n), make([][]float64, len(s.meshes))
	for a := range s.curvatures {
		s.curvatures[a] = make([]float64, n*n)
	}
	for _, node := range s.drawNodes(samples) {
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

// drawNodes returns governed nodes, each about as often as its share of the box. In
// time that is its share of the solution's square, since the errors of a step lie
// where the solution does.
func (e *equation) drawNodes(count int) (nodes []int) {
	sums, total := make([]float64, e.nodes), 0.0
	for _, uniform := range []bool{e.around == nil, true} {
		for node, weight := range e.weights {
			if !uniform {
				weight *= e.around[node] * e.around[node]
			}
			if e.governed[node] {
				total += weight
			}
			sums[node] = total
		}
		if total > 0 && !math.IsInf(total, 1) {
			break
		}
		total = 0
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range count {
		node, _ := slices.BinarySearch(sums, total*(1-random.Float64()))
		nodes = append(nodes, node)
	}
	return nodes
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
	// The constant mode leaves a floating part singular.
	flat := 0
	for _, b := range s.bases {
		flat = flat*len(b.values) + floats.MaxIdx(b.values)
	}
	for _, part := range s.floating() {
		blocks[part*n+part][flat] = blocks[part*n+part][0]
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
	if n == 2 {
		// A call for each mode would cost far more than its arithmetic.
		for mode := range count {
			a, b, c, d := blocks[0][mode], blocks[1][mode], blocks[2][mode], blocks[3][mode]
			over := 1 / (a*d - b*c)
			if blocks[0][mode], blocks[1][mode], blocks[2][mode], blocks[3][mode] = d*over, -b*over, -c*over, a*over; math.IsNaN(over - over) {
				return tn.ErrSingular
			}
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
	s.eachPart(func(part int, lane []float64) {
		s.transform(s.modes[part*count:], s.part(s.rhs, part), lane, true)
	})
	s.eachPart(func(part int, lane []float64) {
		mixed := s.part(s.rhs, part)[:count]
		parallel.For(count, s.parts, func(from, to int) {
			simd.Multiply(mixed[from:to], s.inverses[part*s.parts][from:], s.modes[from:])
			for other := 1; other < s.parts; other++ {
				simd.AddProduct(mixed[from:to], 1, s.inverses[part*s.parts+other][from:], s.modes[other*count+from:])
			}
		})
		s.transform(s.part(x, part), mixed, lane, false)
	})
	for row, i := range s.rimRows {
		if s.diagonal[row] != 0 {
			x[i] = (r[i] - s.rim.RowTimes(row, x)) / s.diagonal[row]
		}
	}
}

// eachPart calls transform for every part, with the scratch space that it may use.
func (s *separable) eachPart(transform func(part int, lane []float64)) {
	// A transform makes about this many simple operations at each node.
	const perNode = 16
	parallel.For(len(s.lanes), perNode*s.nodes*s.parts/len(s.lanes), func(from, to int) {
		for part := from * s.parts / len(s.lanes); part < to*s.parts/len(s.lanes); part++ {
			transform(part, s.lanes[from])
		}
	})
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

// transform takes one part to its modes, or back, one axis at a time.
func (s *separable) transform(dst, src, lane []float64, forward bool) {
	spare, scratch := lane[:2*s.nodes], lane[2*s.nodes:]
	shape := slices.Clone(s.shape)
	for a, b := range s.bases {
		if !forward {
			shape[a] = len(b.values)
		}
	}
	for a, b := range s.bases {
		out := spare[a%2*s.nodes:]
		if a == len(s.bases)-1 {
			out = dst
		}
		shape[a] = b.apply(s.settings.Backend, out, src, scratch, mesh.Product(shape[:a]), mesh.Product(shape[a+1:]), forward)
		src = out
	}
}
