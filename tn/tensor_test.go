package tn_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// sure unwraps a result that the test has no reason to doubt.
func sure[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

func distance[T tn.Scalar](x, y *tn.Tensor[T]) float64 { return sure(tn.Add(x, y.Scale(-1))).Norm() }

func TestIndicesHaveIdentity(t *testing.T) {
	i, j := tn.NewIndex(2), tn.NewIndex(2)
	twice := i.Prime().Prime()
	if i == j || i == i.Prime() || twice.Unprimed() != i || twice.Level() != 2 || twice.Size() != 2 || !strings.HasSuffix(twice.String(), "''(2)") {
		t.Errorf("got %v, %v and %v", i, j, twice)
	}
}

func TestContractAgreesWithTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for trial := range uint64(300) {
		all := make([]tn.Index, 6)
		for i := range all {
			all[i] = tn.NewIndex(1 + rng.IntN(4))
		}
		draw := func(seed uint64) *tn.Tensor[complex128] {
			rng.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
			return sure(tn.Random[complex128](seed, all[:rng.IntN(6)]...))
		}
		x, y := draw(2*trial), draw(2*trial+1)
		z := sure(tn.Contract(dense.New[complex128](), x, y))

		both := slices.Concat(x.Indices(), y.Indices())
		open := slices.DeleteFunc(slices.Clone(both), func(i tn.Index) bool {
			return slices.Contains(x.Indices(), i) && slices.Contains(y.Indices(), i)
		})
		if !slices.Equal(z.Indices(), open) {
			t.Fatalf("%v with %v gives %v", x.Indices(), y.Indices(), z.Indices())
		}
		want, values := make([]complex128, len(z.Data())), map[tn.Index]int{}
		offset := func(indices []tn.Index) (at int) {
			for _, i := range indices {
				at = at*i.Size() + values[i]
			}
			return at
		}
		var loop func(rest []tn.Index)
		loop = func(rest []tn.Index) {
			switch {
			case len(rest) == 0:
				want[offset(open)] += x.Data()[offset(x.Indices())] * y.Data()[offset(y.Indices())]
			case slices.Contains(rest[1:], rest[0]):
				loop(rest[1:])
			default:
				for v := range rest[0].Size() {
					values[rest[0]] = v
					loop(rest[1:])
				}
			}
		}
		loop(both)
		if d := distance(z, sure(tn.New(want, open...))); !(d < 1e-12) {
			t.Fatalf("%v with %v is off by %g", x.Indices(), y.Indices(), d)
		}
	}
}

func TestPermuteAndReplaceKeepEntries(t *testing.T) {
	i, j, k := tn.NewIndex(2), tn.NewIndex(3), tn.NewIndex(4)
	x := sure(tn.Random[float32](1, i, j, k))
	y := sure(sure(x.Replace(j, j.Prime())).Permute(k, i, j.Prime()))
	if got, want := sure(y.At(3, 1, 2)), sure(x.At(1, 2, 3)); got != want || sure(y.At(1, 0, 2)) != x.Data()[9] {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNormBeyondTheRangeOfItsSquare(t *testing.T) {
	for _, scale := range []float64{1e300, 1e-300} {
		if got := sure(tn.New([]float64{3 * scale, 4 * scale}, tn.NewIndex(2))).Norm(); math.Abs(got/scale-5) > 1e-14 {
			t.Errorf("got %g at scale %g", got, scale)
		}
	}
}

func TestFactorsAreIsometriesThatRebuildTheTensor(t *testing.T) {
	t.Run("float32", factorsRebuild[float32])
	t.Run("float64", factorsRebuild[float64])
	t.Run("complex64", factorsRebuild[complex64])
	t.Run("complex128", factorsRebuild[complex128])
}

func factorsRebuild[T tn.Scalar](t *testing.T) {
	b, tolerance := dense.New[T](), 500*num.Epsilon[T]()
	i, j, k := tn.NewIndex(4), tn.NewIndex(4), tn.NewIndex(4)
	x := sure(tn.Random[T](3, i, j, k))
	wantIsometry := func(q *tn.Tensor[T], bond tn.Index) {
		t.Helper()
		gram := sure(tn.Contract(b, sure(q.Conj().Replace(bond, bond.Prime())), q)).Data()
		for d := range bond.Size() {
			gram[d*bond.Size()+d]--
		}
		if off := num.Norm(gram); !(off < tolerance) {
			t.Errorf("%v is %g from an isometry", q.Indices(), off)
		}
	}
	for _, rows := range [][]tn.Index{nil, {j}, {k, i}, {k, j, i}} {
		q, r, err := tn.QR(b, x, rows)
		if err != nil || !(distance(x, sure(tn.Contract(b, q, r))) < tolerance) {
			t.Fatalf("QR over %v: %v", rows, err)
		}
		wantIsometry(q, r.Indices()[0])
		for _, rank := range []int{4, 2} {
			d := sure(tn.SVD(b, x, rows, tn.Truncation{MaxRank: rank}))
			wantIsometry(d.U, d.Bond)
			wantIsometry(d.Vh, d.Bond)
			for _, y := range []*tn.Tensor[T]{sure(tn.Contract(b, d.US(), d.Vh)), sure(tn.Contract(b, d.U, d.SVh()))} {
				if made := distance(x, y); !(math.Abs(made-d.Discarded) < tolerance) || rank == 4 && d.Discarded != 0 {
					t.Errorf("SVD over %v at rank %d reports %g and is off by %g", rows, rank, d.Discarded, made)
				}
			}
		}
	}
	inner := num.Complex(sure(tn.Contract(b, x.Conj(), x)).Data()[0])
	if !(num.Abs(inner-complex(x.Norm()*x.Norm(), 0)) < 10*tolerance) {
		t.Errorf("⟨x, x⟩ = %v", inner)
	}
}

func TestSVDTruncation(t *testing.T) {
	for _, c := range []struct {
		diagonal  [3]float64
		limits    tn.Truncation
		rank      int
		discarded float64
	}{
		{[3]float64{3e13, 2e13, 1e13}, tn.Truncation{Relative: 0.3}, 2, 1e13},
		{[3]float64{3e-13, 2e-13, 1e-13}, tn.Truncation{Relative: 0.3}, 2, 1e-13},
		{[3]float64{2, 2.5, 1.5}, tn.Truncation{Absolute: 2.7}, 1, 2.5},
		{[3]float64{1, 1, 1}, tn.Truncation{MaxRank: 2}, 2, 1},
		{[3]float64{}, tn.Truncation{}, 1, 0},
	} {
		i, v := tn.NewIndex(3), c.diagonal
		x := sure(tn.New([]float64{v[0], 0, 0, 0, v[1], 0, 0, 0, v[2]}, i, i.Prime()))
		d := sure(tn.SVD(dense.New[float64](), x, []tn.Index{i}, c.limits))
		if d.Bond.Size() != c.rank || !(math.Abs(d.Discarded-c.discarded) <= 1e-14*c.discarded) || !num.AllFinite(d.U.Data()) {
			t.Errorf("%+v: rank %d, discarded %g", c, d.Bond.Size(), d.Discarded)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	b, i, j := dense.New[float64](), tn.NewIndex(2), tn.NewIndex(3)
	x := sure(tn.Random[float64](1, i, j))
	failure := func(_ any, err error) error { return err }
	for says, err := range map[string]error{
		"need 6 entries":  failure(tn.New([]float64{1}, i, j)),
		"repeats":         failure(tn.New(make([]float64, 4), i, i)),
		"size 0":          failure(tn.New([]float64{}, tn.Index{})),
		"span more":       failure(tn.Random[float64](1, tn.NewIndex(1<<30), tn.NewIndex(1<<30))),
		"1 coordinates":   failure(x.At(0)),
		"outside axis 1":  failure(x.At(0, 3)),
		"leaves out":      failure(x.Permute(j)),
		"given twice":     failure(x.Permute(j, j)),
		"need 10 entries": failure(x.Replace(j, tn.NewIndex(5))),
		"nil or empty":    failure(tn.Contract(b, x, nil)),
		"is not among":    failure(tn.SVD(b, x, []tn.Index{i.Prime()}, tn.Truncation{})),
	} {
		if !errors.Is(err, tn.ErrShape) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if _, err := tn.SVD(b, x.Scale(math.Inf(1)), []tn.Index{i}, tn.Truncation{}); !errors.Is(err, tn.ErrNotFinite) {
		t.Errorf("an infinite tensor gives %v", err)
	}
	if _, err := tn.SVD(b, x, nil, tn.Truncation{Relative: math.NaN()}); err == nil {
		t.Error("a NaN tolerance was accepted")
	}
}
