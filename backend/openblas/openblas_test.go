package openblas

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
	"gonum.org/v1/gonum/floats"
)

func installed[T tn.Scalar](t *testing.T) tn.Backend[T] {
	b, err := New[T]()
	if err != nil {
		t.Skip(err)
	}
	return b
}

func conforms[T tn.Scalar](t *testing.T) {
	b := installed[T](t)
	if err := errors.Join(conformance.TestBackend(b), conformance.Compare(b, dense.New[T]())); err != nil {
		t.Error(err)
	}
}

func TestConformance(t *testing.T) {
	conforms[float64](t)
	if slow.On {
		conforms[float32](t)
		conforms[complex64](t)
		conforms[complex128](t)
	}
}

// At these sizes both libraries work in blocks, and divide and conquer.
func TestLargeSpectraAgreeWithDense(t *testing.T) {
	largeSpectraAgree[float64](t)
	if slow.On {
		largeSpectraAgree[complex128](t)
	}
}

func largeSpectraAgree[T tn.Scalar](t *testing.T) {
	b, reference := installed[T](t), dense.New[T]()
	for _, shape := range [][2]int{{150, 150}, {400, 70}, {70, 130}} {
		m, n, k := shape[0], shape[1], min(shape[0], shape[1])
		x, _ := tn.Random[T](1, tn.NewIndex(m*n))
		gram := make([]T, n*n)
		b.MatMul(tn.ConjTrans, tn.NoTrans, n, n, m, 1, x.Data(), x.Data(), 0, gram)
		var values [2][]float64
		for i, backend := range []tn.Backend[T]{b, reference} {
			values[i] = make([]float64, k+n)
			err := errors.Join(backend.SVD(m, n, x.Data(), make([]T, m*k), values[i], make([]T, k*n)),
				backend.Eigh(n, gram, values[i][k:], make([]T, n*n)))
			if err != nil {
				t.Fatal(err)
			}
		}
		if !floats.EqualApprox(values[0], values[1], 1e-11) {
			t.Errorf("%d×%d: the singular values or eigenvalues differ", m, n)
		}
	}
}

func TestShortSlicesNeverReachTheLibrary(t *testing.T) {
	b, x := installed[float64](t), make([]float64, 4)
	for _, n := range []int{0, -1, 3, 1 << 30} {
		for i, err := range []error{b.QR(n, 2, x, x, x), b.SVD(2, n, x, x, x, x), b.Eigh(n, x, x, x), b.Solve(2, n, x, x, x)} {
			if !errors.Is(err, tn.ErrShape) {
				t.Errorf("call %d with size %d returns %v", i, n, err)
			}
		}
	}
	defer func() {
		if recover() == nil {
			t.Error("a product read past its slices")
		}
	}()
	b.MatMul(tn.NoTrans, tn.NoTrans, 2, 2, 3, 1, x, x, 0, x)
}

func TestAMissingLibraryNamesItsPackage(t *testing.T) {
	if _, err := load(filepath.Join(t.TempDir(), "absent.so")); err == nil || !strings.Contains(err.Error(), "libopenblas0") {
		t.Errorf("got %v", err)
	}
}
