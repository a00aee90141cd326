package conformance

import (
	"math"
	"math/cmplx"

	"github.com/tensorweft/weft/tn"
)

// matrix is the reference arithmetic. It is naive on purpose, and shares no
// code with any backend.
type matrix struct {
	rows, cols int
	data       []complex128
}

func tabulate(rows, cols int, f func(i, j int) complex128) matrix {
	data := make([]complex128, rows*cols)
	for i := range rows {
		for j := range cols {
			data[i*cols+j] = f(i, j)
		}
	}
	return matrix{rows, cols, data}
}

func diagonal(d []float64) matrix {
	x := matrix{len(d), len(d), make([]complex128, len(d)*len(d))}
	for i, v := range d {
		x.data[i*len(d)+i] = complex(v, 0)
	}
	return x
}

func identity(n int) matrix {
	d := make([]float64, n)
	for i := range d {
		d[i] = 1
	}
	return diagonal(d)
}

func (x matrix) at(i, j int) complex128 { return x.data[i*x.cols+j] }

func (x matrix) reshape(rows, cols int) matrix { return matrix{rows, cols, x.data} }

func (x matrix) op(op tn.Op) matrix {
	switch op {
	case tn.Trans:
		return tabulate(x.cols, x.rows, func(i, j int) complex128 { return x.at(j, i) })
	case tn.ConjTrans:
		return x.op(tn.Trans).conj()
	}
	return x
}

func (x matrix) adjoint() matrix { return x.op(tn.ConjTrans) }

func (x matrix) conj() matrix {
	return tabulate(x.rows, x.cols, func(i, j int) complex128 { return cmplx.Conj(x.at(i, j)) })
}

func (x matrix) scaled(factor complex128) matrix {
	return tabulate(x.rows, x.cols, func(i, j int) complex128 { return factor * x.at(i, j) })
}

func (x matrix) plus(y matrix) matrix {
	return tabulate(x.rows, x.cols, func(i, j int) complex128 { return x.at(i, j) + y.at(i, j) })
}

func (x matrix) times(y matrix) matrix {
	return tabulate(x.rows, y.cols, func(i, j int) (sum complex128) {
		for p, v := range x.data[i*x.cols : (i+1)*x.cols] {
			sum += v * y.data[p*y.cols+j]
		}
		return sum
	})
}

// norm returns the Frobenius norm, or NaN if an element is not finite.
func (x matrix) norm() float64 {
	var largest, squares float64
	for _, v := range x.data {
		largest = max(largest, math.Abs(real(v)), math.Abs(imag(v)))
	}
	if largest == 0 {
		return 0
	}
	for _, v := range x.data {
		re, im := real(v)/largest, imag(v)/largest
		squares += re*re + im*im
	}
	return largest * math.Sqrt(squares)
}

// distance returns ‖x − y‖/size, which is 0 for equal matrices at any size.
func (x matrix) distance(y matrix, size float64) float64 {
	d := x.plus(y.scaled(-1)).norm()
	if d == 0 {
		return 0
	}
	return d / size
}

// skew returns how far the columns of x are from orthonormal.
func (x matrix) skew() float64 {
	return x.adjoint().times(x).distance(identity(x.cols), math.Sqrt(float64(x.cols)))
}

func (x matrix) upperTriangular() bool {
	for i, v := range x.data {
		if i%x.cols < i/x.cols && v != 0 {
			return false
		}
	}
	return true
}
