package fit

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
)

func unevenSites() []float64 { return []float64{0, 0.4, 1.1, 1.5, 2.6, 3, 3.9, 5} }

func TestCubicSplineAgreesWithGonum(t *testing.T) {
	xs, ys := unevenSites(), []float64{1, -2, 0.5, 3, 2, -1, 0, 4}
	var reference interp.NotAKnotCubic
	if err := reference.Fit(xs, ys); err != nil {
		t.Fatal(err)
	}
	r := mustFit(t, samples{[][]float64{xs}, ys}, Settings{Degree: 3})
	for x := 0.0; x < 5; x += 0.13 {
		if got, want := r.Eval([]float64{x}), reference.Predict(x); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %g: got %v, want %v", x, got, want)
		}
	}
	if got := r.Breaks()[0]; len(got) != 6 || math.Abs(got[1]-1.1)+math.Abs(got[4]-3) > 1e-14 {
		t.Errorf("breaks %v are not the four knots and the two ends", got)
	}
}

// The values are those of make_interp_spline and RectBivariateSpline in SciPy.
func TestSplinesAgreeWithSciPy(t *testing.T) {
	xs, ys := unevenSites(), []float64{1, -2, 0.5, 3, 2, -1, 0, 4}
	quintic := mustFit(t, samples{[][]float64{xs}, ys}, Settings{Degree: 5})
	for x, want := range map[float64]float64{0.2: -1.101360976204167, 2: 4.402958867518124, 4.5: 8.081837983266979} {
		if got := quintic.Eval([]float64{x}); math.Abs(got-want) > 1e-12 {
			t.Errorf("degree 5 at %g: got %v, want %v", x, got, want)
		}
	}
	grid := sample(lattice([][]float64{xs, xs[:5]}), 2, func(p point) float64 { return math.Sin(p[0] * p[1]) }, 0)
	if got := mustFit(t, grid, Settings{Degree: 3}).Eval([]float64{2, 0.7}); math.Abs(got-0.9537385449769819) > 1e-13 {
		t.Errorf("bicubic: got %v", got)
	}
}

func TestSplinesReproducePolynomialsOfTheirDegree(t *testing.T) {
	for degree := 1; degree <= MaxDegree; degree++ {
		f := func(p point) float64 {
			k := float64(degree)
			return math.Pow(p[0]-0.3, k)*math.Pow(1+p[1], k)*math.Pow(1-p[2]/2, k) + p[0]
		}
		for d := 1; d <= MaxDimensions; d++ {
			sites := []float64{0, 0.1, 0.15, 0.3, 0.5, 0.55, 0.7, 0.85, 0.9, 1}
			r := mustFit(t, sample(lattice(slices.Repeat([][]float64{sites}, d)), d, f, 0), Settings{Degree: degree})
			if e := trueError(r, d, f); e > 1e-11 {
				t.Errorf("degree %d in %d dimensions: error %g", degree, d, e)
			}
		}
	}
	f := func(p point) float64 { return p[0]*p[0]*p[1] - p[1]*p[2] + 2*p[0] }
	for d := 2; d <= MaxDimensions; d++ {
		if e := trueError(mustFit(t, sample(scatter(d, 200), d, f, 0), Settings{Degree: 3}), d, f); e > 1e-7 {
			t.Errorf("scattered in %d dimensions: error %g", d, e)
		}
	}
}

func TestSplinesConvergeAtTheirOrder(t *testing.T) {
	f := func(p point) float64 { return math.Exp(2 * p[0]) }
	for degree := 1; degree <= 5; degree++ {
		errorWith := func(n int) float64 {
			return trueError(mustFit(t, sample(lattice(evenLevels(1, n)), 1, f, 0), Settings{Degree: degree}), 1, f)
		}
		if order := math.Log2(errorWith(21) / errorWith(41)); math.Abs(order-float64(degree)-1.2) > 0.5 {
			t.Errorf("degree %d converges at order %.2f", degree, order)
		}
	}
}

func TestBandAgreesWithDenseAlgebra(t *testing.T) {
	const n, width = 30, 9
	b, full := newBand(n, width), mat.NewSymDense(n, nil)
	for i := range n {
		for j := b.start(i); j <= i; j++ {
			b.row(i)[j] = math.Sin(float64(i*j + 1))
		}
		b.row(i)[i] += 2 * width
		for j := b.start(i); j <= i; j++ {
			full.SetSym(i, j, b.row(i)[j])
		}
	}
	var want mat.Dense
	if err := want.Inverse(full); err != nil || !b.factorize() {
		t.Fatal("not invertible", err)
	}
	inverse, last := b.inverse(), b.solve(append(make([]float64, n-1), 1))
	for i := range n {
		for j := b.start(i); j <= i; j++ {
			if math.Abs(inverse.row(i)[j]-want.At(i, j))+math.Abs(last[i]-want.At(i, n-1)) > 1e-15 {
				t.Fatalf("entry (%d, %d) differs", i, j)
			}
		}
	}
}

// The closed forms of the leave-one-out error must equal leaving each sample out.
func TestLeaveOneOutFormulas(t *testing.T) {
	s := sample(scatter(2, 40), 2, smooth, 0.1)
	c, _ := new(Function).normalize(s.coordinates, s.values)
	bases := []basis{spreadKnots(c.levels[0], 3, 2), spreadKnots(c.levels[1], 3, 2)}
	j := fitter{ctx: t.Context()}
	whole := j.newSmoother(c.task(), bases, 2)
	shape := radialShape{kernel: kernels()[2], noise: -3}
	var splineErrs, radialErrs tally
	for i, p := range c.points {
		rest := cloud{slices.Delete(slices.Clone(c.points), i, i+1), slices.Delete(slices.Clone(c.values), i, i+1), c.levels}
		part := j.newSmoother(rest.task(), bases, 2)
		part.penalty = whole.penalty
		splineErrs.add(c.values[i] - sumAt(part.candidate(-1).model(rest.values).terms, p))
		miss := c.values[i]
		for k, w := range newRadialSolver(rest).fit(shape).weights {
			miss -= w * shape.at(squaredDistance(p, rest.points[k]))
		}
		radialErrs.add(miss)
	}
	if got, want := whole.candidate(-1).rms, splineErrs.merit().rms; math.Abs(got/want-1) > 1e-8 {
		t.Errorf("spline: got %v, want %v", got, want)
	}
	_, validated := newRadialSolver(c).validate(shape)
	if got, want := validated.rms, radialErrs.merit().rms; math.Abs(got/want-1) > 1e-8 {
		t.Errorf("radial basis: got %v, want %v", got, want)
	}
}
