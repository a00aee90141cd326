package graded

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/tn"
)

// preconditioner diagonalises the nearest operator that separates, in which
// each coefficient is a product of its means along the axes.
type preconditioner struct {
	// modes holds the continuous eigenfunctions of each axis, in columns.
	modes []matrix
	// scales give each product of modes an energy of 1.
	scales []float64
	// least is the smallest magnitude of an eigenvalue.
	least float64
}

func (op *operator) precondition() preconditioner {
	p := preconditioner{least: math.Inf(1)}
	masses, eigenvalues := []float64{1}, []float64{op.reaction}
	for a := range op.meshes {
		modes, mass, eigenvalue := op.modes(a)
		var sums []float64
		for _, earlier := range eigenvalues {
			for _, own := range eigenvalue {
				sums = append(sums, earlier+own)
			}
		}
		p.modes, masses, eigenvalues = append(p.modes, modes), outer(masses, mass), sums
	}
	for i, eigenvalue := range eigenvalues {
		eigenvalue = max(math.Abs(eigenvalue), op.slowest)
		p.least, masses[i] = min(p.least, eigenvalue), 1/math.Sqrt(masses[i]*eigenvalue)
	}
	p.scales = masses
	return p
}

// modes returns the eigenfunctions of one axis, with their mean squares and
// eigenvalues. Those span 26 orders of magnitude, so the matrices are never
// formed: the decomposition is of their square roots.
func (op *operator) modes(a int) (modes matrix, masses, eigenvalues []float64) {
	m, own := op.meshes[a], op.diffusion[a]
	other := op.diffusion[(a+1)%len(op.meshes)]
	shift, size, offsets := op.stiffness[a].typical, m.size(), m.offsets()
	roots := newMatrix(2*size+2, size)
	roots.place(0, 0, op.values[a])
	roots.place(size, 0, op.orthonormal(m, true))
	for i, e := range m.elements {
		stiffness, mass := math.Abs(own.scale*own.data.mean(a, e.cell)), shift
		if len(op.meshes) > 1 {
			mass *= math.Abs(other.data.mean(a, e.cell) / other.data.mean(a, cell{}))
		}
		floats.Scale(math.Sqrt(mass), roots.data[offsets[i]*size:offsets[i+1]*size])
		floats.Scale(math.Sqrt(stiffness), roots.data[(size+offsets[i])*size:(size+offsets[i+1])*size])
		for side := range 2 {
			if m.Kind == model.Interior && e.touches(side) {
				offset, onValue, _ := m.end(side)
				floats.AddScaled(roots.row(2*size + side)[offset:][:len(onValue)], math.Sqrt(stiffness*op.grip[a][side])/m.length(), onValue)
			}
		}
	}
	join := m.continuous()
	q, r := op.qr(op.mul(roots, join))
	_, singular, vh := op.svd(q.part(0, 0, size, q.cols))
	vectors := newMatrix(r.rows, r.rows)
	op.Check(op.Solve(r.rows, r.rows, r.data, vh.transposed().data, vectors.data))
	for _, s := range singular {
		s = max(s, 1e-15)
		masses, eigenvalues = append(masses, s*s/shift), append(eigenvalues, shift*(1/(s*s)-1))
	}
	return op.mul(join, vectors), masses, eigenvalues
}

// continuous returns a basis of the functions whose elements join up, in columns.
func (m mesh) continuous() matrix {
	count, offsets := len(m.elements), m.offsets()
	vertices := count + 1
	if m.Kind == model.Periodic {
		vertices--
	}
	out := newMatrix(m.size(), m.size()-2*count+vertices)
	next := vertices
	for i, e := range m.elements {
		out.row(offsets[i])[i], out.row(offsets[i] + 1)[i], out.row(offsets[i] + 1)[(i+1)%vertices] = 1, -1, 1
		out.place(offsets[i]+2, next, identity(e.degree-1))
		next += e.degree - 1
	}
	return out
}

// restrict takes a residual to the coordinates of the scaled modes.
func (op *operator) restrict(p preconditioner, residual []float64) []float64 {
	z := op.along(residual, tn.Trans, p.modes)
	floats.Mul(z, p.scales)
	return z
}

// extend returns the function with the given coordinates in the scaled modes.
func (op *operator) extend(p preconditioner, z []float64) []float64 {
	return op.along(floats.MulTo(make([]float64, len(z)), z, p.scales), tn.NoTrans, p.modes)
}
