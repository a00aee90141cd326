package qtt_test

import (
	"fmt"
	"log"
	"math"
	"math/bits"
	"math/cmplx"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

func TestFourierAgainstItsDefinition(t *testing.T) {
	for _, n := range []int{0, 1, 2, 8} {
		for limit, within := range map[float64]float64{0: 1e-13, 1e-6: 2e-5} {
			f, err := qtt.Fourier(dense.New[complex128](), n, tn.Truncation{Relative: limit})
			if err != nil {
				t.Fatal(err)
			}
			matrix, _ := f.Dense()
			for at, got := range matrix {
				size := 1 << n
				k := int(bits.Reverse32(uint32(at/size)) >> (32 - n))
				want := cmplx.Rect(1, -2*math.Pi*float64(k*(at%size)%size)/float64(size))
				if miss := cmplx.Abs(got*complex(math.Sqrt(float64(size)), 0) - want); miss > within {
					t.Fatalf("%d bits, limit %g: entry %d is off by %g", n, limit, at, miss)
				}
			}
		}
	}
	if _, err := qtt.Fourier(dense.New[complex128](), -1, tn.Truncation{}); err == nil {
		t.Error("-1 bits were accepted")
	}
}

func TestFourierIsUnitaryAtLowRankOnADeepAxis(t *testing.T) {
	b, limit := dense.New[complex128](), tn.Truncation{Relative: 1e-10}
	f, err := qtt.Fourier(b, 50, limit)
	if err != nil || f.MaxRank() > 11 {
		t.Fatalf("rank %d: %v", f.MaxRank(), err)
	}
	unit, _ := qtt.Unit(dense.New[float64](), 50, 123456789012345)
	x, _ := mps.Convert(b, unit)
	y, _, _ := f.ApplyTruncated(x, limit)
	back, _, _ := f.Adjoint().ApplyTruncated(y, limit)
	if miss, err := mps.Distance(back, x); err != nil || miss > 1e-9 || math.Abs(y.Norm()-1) > 1e-9 {
		t.Errorf("there and back is off by %g, and the norm is %g: %v", miss, y.Norm(), err)
	}
}

// A sine of 1,000 periods on 2^30 points has one line at each of ±1000.
func ExampleFourier() {
	axis := qtt.Axis{Bits: 30, Step: 0x1p-30}
	sine, _ := qtt.Sine(dense.New[float64](), axis, 2*math.Pi*1000, 0)
	b := dense.New[complex128]()
	x, _ := mps.Convert(b, sine)
	fourier, _ := qtt.Fourier(b, axis.Bits, tn.Truncation{Relative: 1e-10})
	reversed, _, err := fourier.ApplyTruncated(x, tn.Truncation{Relative: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	spectrum := reversed.Reverse()

	grid, _ := qtt.NewGrid(sine.Backend(), qtt.Serial, axis)
	line, _ := spectrum.Entry(grid.Digits([]int64{1000}))
	fmt.Printf("%.4f at rank %d\n", imag(line)/math.Sqrt(0x1p30), spectrum.MaxRank())
	// Output: -0.5000 at rank 2
}
