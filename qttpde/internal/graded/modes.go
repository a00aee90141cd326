package graded

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/full"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// modesApart returns how far the wanted modes of one outcome, and their
// eigenvalues, are from those of another.
func (g *solver) modesApart(out, other full.Outcome) (worst float64) {
	perMode := len(out.U) / len(out.Eigenvalues)
	if len(other.U) != perMode*len(other.Eigenvalues) {
		return 1
	}
	meshes := out.U[0].Meshes
	roots := mesh.Weights(meshes)
	for i, w := range roots {
		roots[i] = math.Sqrt(w)
	}
	// weighted returns a mode as one vector, times i if it is turned.
	weighted := func(arrays []mesh.Array, turned bool) (x []float64) {
		for k := range arrays {
			sign := 1.0
			if turned {
				sign, k = float64(2*(k%2)-1), k^1
			}
			part := arrays[k].On(meshes).Levels[0]
			floats.Scale(sign, floats.MulTo(part, part, roots))
			x = append(x, part...)
		}
		return x
	}
	inParts := g.system.Model.Complex || perMode > len(g.system.Model.Fields)
	scale := solve.Scale(out.Eigenvalues)
	for i, value := range out.Eigenvalues[:min(g.settings.Modes, len(out.Eigenvalues))] {
		// Modes of nearly one level mix, so each is compared with the span of those.
		const clusterWidth = 0.02
		var span []float64
		nearest := math.Inf(1)
		for j, theirs := range other.Eigenvalues {
			apart := cmplx.Abs(theirs-value) / scale
			if nearest = min(nearest, apart); apart < clusterWidth {
				if span = append(span, weighted(other.U[j*perMode:][:perMode], false)...); inParts {
					span = append(span, weighted(other.U[j*perMode:][:perMode], true)...)
				}
			}
		}
		if span == nil {
			return 1
		}
		x := weighted(out.U[i*perMode:][:perMode], false)
		basis, mode := mat.NewDense(len(span)/len(x), len(x), span).T(), mat.NewVecDense(len(x), slices.Clone(x))
		var coordinates, fitted mat.VecDense
		if coordinates.SolveVec(basis, mode) != nil {
			return 1
		}
		fitted.MulVec(basis, &coordinates)
		worst = max(worst, nearest, floats.Distance(fitted.RawVector().Data, x, 2)/floats.Norm(x, 2))
	}
	return worst
}

// holdingWaves returns meshes on which a mode with any of some eigenvalues would
// show, wherever it lay, or nil if these are such. Refining for the modes that have
// been found would not bring out one in another well, or along another axis.
func (g *solver) holdingWaves(meshes []mesh.Mesh, eigenvalues []complex128) (finer []mesh.Mesh) {
	// A polynomial shows a wave from about this degree for each radian of its cell.
	const degreePerRadian, sampleBits = 0.6, 16
	box := g.system.Axes.WithBits(func(a model.Axis) int { return min(a.Bits, sampleBits/len(meshes)) })
	samples := full.Grid(box)
	shape, changed := mesh.Shape(samples), false
	for a, m := range meshes {
		squares, inner := make([]float64, shape[a]), mesh.Product(shape[a+1:])
		for _, value := range []complex128{eigenvalues[0], eigenvalues[len(eigenvalues)-1]} {
			for _, e := range g.system.Oscillation(a, real(value)) {
				for node, square := range full.Sample(box, samples, e, g.settings.Options).Levels[0] {
					squares[node/inner%shape[a]] = max(squares[node/inner%shape[a]], square)
				}
			}
		}
		var cells []mesh.Cell
		var add func(c mesh.Cell)
		add = func(c mesh.Cell) {
			sample := func(point int64) int { return int(float64(point) / float64(m.Steps()) * float64(shape[a]-1)) }
			radians := math.Sqrt(slices.Max(squares[sample(c.Start):sample(c.End())+1])) * float64(c.Steps) * m.Step()
			switch degree := int(min(degreePerRadian*radians, float64(c.Steps))) + 2; {
			case c.Whole() || degree <= c.Degree:
				cells = append(cells, c)
			case degree <= g.mostDegree():
				cells, changed = append(cells, mesh.NewCell(c.Start, c.Steps, degree)), true
			default:
				cut := roundest(c, 0.5)
				add(mesh.NewCell(c.Start, cut-c.Start, c.Degree))
				add(mesh.NewCell(cut, c.End()-cut, c.Degree))
				changed = true
			}
		}
		for _, c := range m.Cells {
			add(c)
		}
		finer = append(finer, mesh.New(m.Axis, cells))
	}
	if !changed {
		return nil
	}
	return finer
}
