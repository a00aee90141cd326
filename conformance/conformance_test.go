package conformance_test

import (
	"math/cmplx"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

type scalar = complex128

var good = dense.New[scalar]()

// faulty has only the five required methods, and those that are set are replaced.
type faulty struct {
	matMul func(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar)
	// These run after the sound method, and replace its error.
	qr    func(m, n int, a, q, r []scalar, err error) error
	svd   func(m, n int, u []scalar, s []float64, vh []scalar)
	eigh  func(n int, v []scalar)
	solve func(err error) error
}

func (f faulty) MatMul(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar) {
	if f.matMul == nil {
		f.matMul = good.MatMul
	}
	f.matMul(opA, opB, m, n, k, alpha, a, b, beta, c)
}

func (f faulty) QR(m, n int, a, q, r []scalar) error {
	err := good.QR(m, n, a, q, r)
	if f.qr != nil {
		return f.qr(m, n, a, q, r, err)
	}
	return err
}

func (f faulty) SVD(m, n int, a, u []scalar, s []float64, vh []scalar) error {
	err := good.SVD(m, n, a, u, s, vh)
	if f.svd != nil {
		f.svd(m, n, u, s[:min(m, n)], vh[:min(m, n)*n])
	}
	return err
}

func (f faulty) Eigh(n int, a []scalar, w []float64, v []scalar) error {
	err := good.Eigh(n, a, w, v)
	if f.eigh != nil {
		f.eigh(n, v[:n*n])
	}
	return err
}

func (f faulty) Solve(n, nrhs int, a, b, x []scalar) error {
	err := good.Solve(n, nrhs, a, b, x)
	if f.solve != nil {
		return f.solve(err)
	}
	return err
}

var noConjugate = faulty{matMul: func(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar) {
	good.MatMul(min(opA, tn.Trans), opB, m, n, k, alpha, a, b, beta, c)
}}

// sharedBuffer passes each product through one buffer. The locks keep the race
// detector quiet without making that safe.
func sharedBuffer() faulty {
	var lock sync.Mutex
	buffer := make([]scalar, 1<<12)
	return faulty{matMul: func(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar) {
		lock.Lock()
		copy(buffer, c[:m*n])
		good.MatMul(opA, opB, m, n, k, alpha, a, b, beta, buffer)
		lock.Unlock()
		for range 2 {
			runtime.Gosched()
		}
		lock.Lock()
		defer lock.Unlock()
		copy(c[:m*n], buffer)
	}}
}

func TestBrokenBackendsAreCaught(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that yielding switches goroutines
	for want, backend := range map[string]faulty{
		"MatMul: c is not alpha·op(a)·op(b) + beta·c: the conjugate of ConjTrans is missing": noConjugate,

		"MatMul: it is not safe for concurrent use": sharedBuffer(),
		"accurate only to about float32 precision": {matMul: func(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar) {
			good.MatMul(opA, opB, m, n, k, alpha, a, b, beta, c)
			for i, v := range c[:m*n] {
				c[i] = scalar(complex64(v))
			}
		}},
		"MatMul: it reads c although beta is 0": {matMul: func(opA, opB tn.Op, m, n, k int, alpha scalar, a, b []scalar, beta scalar, c []scalar) {
			for i := range m * n {
				c[i] *= beta
			}
			good.MatMul(opA, opB, m, n, k, alpha, a, b, 1, c)
		}},
		"SVD: u·diag(s)·vh is not a: vh holds V instead of Vᴴ": {svd: func(_, n int, _ []scalar, s []float64, vh []scalar) {
			num.Transpose(len(s), n, slices.Clone(vh), vh)
			num.Conjugate(vh)
		}},
		"SVD: the singular values are not sorted": {svd: func(m, n int, u []scalar, s []float64, vh []scalar) {
			if k := len(s); k > 1 { // still a factorisation of a
				s[0], s[1] = s[1], s[0]
				num.Swap(vh[:n], vh[n:])
				for i := range m {
					u[i*k], u[i*k+1] = u[i*k+1], u[i*k]
				}
			}
		}},
		"SVD: the rows of vh are not orthonormal": {svd: func(_, n int, _ []scalar, s []float64, vh []scalar) {
			if i := slices.Index(s, 0); i >= 0 {
				clear(vh[i*n:])
			}
		}},
		"the eigenvectors are the rows of v":     {eigh: func(n int, v []scalar) { num.Transpose(n, n, slices.Clone(v), v) }},
		"QR: it changes its input a":             {qr: func(_, _ int, a, _, r []scalar, err error) error { a[0] = r[0]; return err }},
		"QR: it writes past the end of r":        {qr: func(m, n int, _, _, r []scalar, err error) error { clear(r[min(m, n)*n:]); return err }},
		"QR: it does not return tn.ErrNotFinite": {qr: func(_, _ int, _, _, _ []scalar, _ error) error { return nil }},
		"QR: it panics\n\tthe 1×5 random matrix": {qr: func(m, n int, _, _, _ []scalar, err error) error {
			if m < n {
				panic("wide")
			}
			return err
		}},
		"1e+300·random matrix": {qr: func(_, _ int, _, _, r []scalar, err error) error {
			r[0] = cmplx.Rect(cmplx.Abs(cmplx.Sqrt(r[0]*r[0])), cmplx.Phase(r[0]))
			return err
		}},
		"Solve: it does not return tn.ErrSingular": {solve: func(error) error { return nil }},
	} {
		if err := conformance.TestBackend[scalar](backend); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want a failure with %q, got: %v", want, err)
		}
	}
}

func TestRequiredMethodsAreEnough(t *testing.T) {
	if err := conformance.TestBackend[scalar](faulty{}); err != nil {
		t.Error(err)
	}
}

func TestCompareNamesTheOperation(t *testing.T) {
	err := conformance.Compare[scalar](good, noConjugate)
	if err == nil || !strings.Contains(err.Error(), "MatMul: the backends disagree\n\tConjTrans, NoTrans") || strings.Contains(err.Error(), "SVD") {
		t.Errorf("got: %v", err)
	}
}

func TestNilBackendIsAnError(t *testing.T) {
	if conformance.TestBackend[float64](nil) == nil || conformance.Compare(good, nil) == nil {
		t.Error("a nil backend passed")
	}
}
