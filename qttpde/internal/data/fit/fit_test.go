package fit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

func smooth(p point) float64 { return math.Exp(p[0]-p[1]+p[2]/2) * math.Cos(2*p[0]+p[1]) }
func steep(p point) float64  { return math.Tanh(20*(p[0]+0.3*p[1]-0.6)) * (1 + p[2]) }
func wavy(p point) float64   { return math.Sin(19*p[0]) * math.Cos(12*p[1]) * math.Cos(3*p[2]) }

type samples struct {
	coordinates [][]float64
	values      []float64
}

func scatter(dimensions, n int) []point {
	random := rand.New(rand.NewPCG(uint64(dimensions), uint64(n)))
	points := make([]point, n)
	for i := range points {
		for a := range dimensions {
			points[i][a] = random.Float64()
		}
	}
	return points
}

func sample(points []point, dimensions int, f func(point) float64, noise float64) samples {
	random := rand.New(rand.NewPCG(7, 8))
	s := samples{coordinates: make([][]float64, dimensions)}
	for _, p := range points {
		for a := range dimensions {
			s.coordinates[a] = append(s.coordinates[a], p[a])
		}
		s.values = append(s.values, f(p)+noise*random.NormFloat64())
	}
	return s
}

func mustFit(t testing.TB, s samples, settings Settings) *Result {
	t.Helper()
	r, err := Fit(t.Context(), s.coordinates, s.values, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func errorAt(r *Result, points []point, f func(point) float64) float64 {
	var errs tally
	for _, p := range points {
		errs.add(r.Eval(p[:len(r.axes)]) - f(p))
	}
	return errs.merit().rms
}

// trueError is the root-mean-square distance from f over the unit box.
func trueError(r *Result, dimensions int, f func(point) float64) float64 {
	return errorAt(r, scatter(dimensions, 1999), f)
}

func TestAutoCopesWithEveryKindOfData(t *testing.T) {
	slow.Test(t)
	grid := func(d, n int) []point { return lattice(evenLevels(d, n)) }
	holed := slices.DeleteFunc(grid(2, 14), func(p point) bool { return int(1000*(p[0]+7*p[1]))%23 == 1 })
	var tracks []point
	for i, p := range scatter(2, 180) {
		tracks = append(tracks, point{float64(i%6) / 5, p[1]})
	}
	for _, c := range []struct {
		name         string
		dimensions   int
		points       []point
		f            func(point) float64
		noise, bound float64
	}{
		{"smooth line", 1, scatter(1, 30), smooth, 0, 1e-10},
		{"steep line", 1, grid(1, 60), steep, 0, 1e-5},
		{"wavy line", 1, grid(1, 40), wavy, 0, 1e-7},
		{"noisy steep line", 1, scatter(1, 400), steep, 0.05, 0.02},
		{"noisy long line", 1, scatter(1, 8000), func(p point) float64 { return math.Sin(300 * p[0]) }, 0.1, 0.025},
		{"steep grid", 2, grid(2, 50), steep, 0, 1e-4},
		{"noisy grid", 2, grid(2, 40), wavy, 0.05, 0.02},
		{"grid with holes", 2, holed, smooth, 0, 1e-7},
		{"grid in space", 3, grid(3, 12), smooth, 0, 1e-7},
		{"few scattered", 2, scatter(2, 20), smooth, 0, 0.02},
		{"smooth scattered", 2, scatter(2, 256), smooth, 0, 1e-9},
		{"steep scattered", 2, scatter(2, 200), steep, 0, 0.04},
		{"wavy scattered", 2, scatter(2, 256), wavy, 0, 0.005},
		{"noisy scattered", 2, scatter(2, 256), smooth, 0.05, 0.025},
		{"many scattered", 2, scatter(2, 2000), smooth, 0.05, 0.01},
		{"tracks", 2, tracks, smooth, 0, 1e-3},
		{"smooth in space", 3, scatter(3, 400), smooth, 0, 1e-5},
		{"steep in space", 3, scatter(3, 150), steep, 0, 0.3},
	} {
		r := mustFit(t, sample(c.points, c.dimensions, c.f, c.noise), Settings{})
		e := trueError(r, c.dimensions, c.f)
		if !(e < c.bound) {
			t.Errorf("%s: %s errs by %.2g, above %g", c.name, r.Model, e, c.bound)
		}
		if c.noise > 0 && math.Abs(r.Error/c.noise-1.1) > 0.25 {
			t.Errorf("%s: cross-validated error %.2g with noise %g", c.name, r.Error, c.noise)
		}
	}
}

func TestRefinementFindsDetailThatTheFirstSplineCannotHold(t *testing.T) {
	f := func(p point) float64 { return smooth(p) + 0.1*wavy(point{3 * p[0], 3 * p[1]}) }
	s := sample(scatter(2, 8000), 2, f, 0)
	r := &Result{Function: new(Function)}
	c, _ := r.normalize(s.coordinates, s.values)
	j := fitter{ctx: t.Context()}
	coarse := j.newSmoother(c.task(), ladder(c, 3, 1)[1], 2).candidate(-3).model(c.values)
	refined := j.refine(c, coarse)
	r.terms = refined.terms
	if e := trueError(r, 2, f); e > coarse.rms*r.scale/20 || math.Abs(math.Log(e/(refined.rms*r.scale))) > 1 {
		t.Errorf("from %.2g to %.2g, estimated as %.2g", coarse.rms*r.scale, e, refined.rms*r.scale)
	}
}

func TestAwkwardPlacesOfSamples(t *testing.T) {
	var rim, diagonal, decades []point
	for i := range 40 {
		s := float64(i) / 40
		rim = append(rim, point{s, 0}, point{1, s}, point{1 - s, 1}, point{0, 1 - s})
		diagonal = append(diagonal, point{s, s})
		decades = append(decades, point{math.Pow(1e-9, s)})
	}
	between := func(points []point, lag int) (middles []point) {
		for i, p := range points[lag:] {
			middles = append(middles, point{(p[0] + points[i][0]) / 2, (p[1] + points[i][1]) / 2})
		}
		return middles
	}
	logarithm := func(p point) float64 { return math.Log(p[0]) }
	for _, s := range []Settings{{}, {Degree: 3}, {Smoothing: new(1e-4)}} {
		if e := errorAt(mustFit(t, sample(rim, 2, smooth, 0), s), between(rim, 4), smooth); !(e < 1e-3) {
			t.Errorf("%+v: error %g on a rim", s, e)
		}
		if e := errorAt(mustFit(t, sample(diagonal, 2, smooth, 0), s), between(diagonal, 1), smooth); !(e < 1e-3) {
			t.Errorf("%+v: error %g on a diagonal", s, e)
		}
		if e := errorAt(mustFit(t, sample(decades, 1, logarithm, 0), s), between(decades, 1), logarithm); !(e < 0.02) {
			t.Errorf("%+v: error %g over nine decades", s, e)
		}
	}
}

func TestSmoothingIsTheDistanceFromTheSamples(t *testing.T) {
	const noise = 0.05
	for d, points := range map[int][]point{1: scatter(1, 300), 2: lattice(evenLevels(2, 20)), 3: scatter(3, 300)} {
		r := mustFit(t, sample(points, d, smooth, noise), Settings{Degree: 3, Smoothing: new(noise)})
		if e := trueError(r, d, smooth); math.Abs(r.Residual/noise-1) > 0.02 || e > 0.7*noise || r.Rough {
			t.Errorf("%d dimensions: residual %g, error %g", d, r.Residual, e)
		}
	}
	for d, points := range map[int][]point{1: scatter(1, 50), 2: scatter(2, 30)} {
		if r := mustFit(t, sample(points, d, smooth, noise), Settings{Smoothing: new(0.0)}); r.Residual > 1e-5 {
			t.Errorf("%d dimensions: no smoothing leaves %g", d, r.Residual)
		}
	}
}

func TestUnitsOrderAndRepeatsDoNotMatter(t *testing.T) {
	plain := sample(scatter(2, 60), 2, steep, 0)
	want := mustFit(t, plain, Settings{}).Eval([]float64{0.4, 0.7})
	for _, unit := range []float64{1e-200, 1e200} {
		s := samples{coordinates: make([][]float64, 2)}
		for k := range 70 {
			i := k * 7 % 60
			s.coordinates[0] = append(s.coordinates[0], plain.coordinates[0][i]*unit)
			s.coordinates[1] = append(s.coordinates[1], plain.coordinates[1][i]+100)
			s.values = append(s.values, plain.values[i]/unit)
		}
		r := mustFit(t, s, Settings{})
		if got := r.Eval([]float64{0.4 * unit, 100.7}) * unit; math.Abs(got-want) > 0.01 || r.Conflicts != 0 || !(r.Size > 0) {
			t.Errorf("unit %g: got %v, want %v", unit, got, want)
		}
	}
	r := mustFit(t, samples{[][]float64{{0.3, 0, 0.30000000000000004}}, []float64{1, 0, 3}}, Settings{})
	if got := r.Eval([]float64{0.15}); math.Abs(got-1) > 1e-12 || r.Conflicts != 1 {
		t.Errorf("repeats: got %v with %d conflicts", got, r.Conflicts)
	}
}

func TestExtrapolationLevelsOff(t *testing.T) {
	for _, degree := range []int{0, 3, 7} {
		r := mustFit(t, sample(scatter(1, 50), 1, wavy, 0.1), Settings{Degree: degree})
		first, last := r.Extent(0)
		for _, x := range [][2]float64{{first, -0.05}, {first, math.Inf(-1)}, {last, 1.05}, {last, 1e300}} {
			if change := r.Eval(x[1:]) - r.Eval(x[:1]); !(math.Abs(change) < 1.5) {
				t.Errorf("degree %d: changes by %g out to %g", degree, change, x[1])
			}
		}
		if r.Beyond(0, 1) || !r.Beyond(0, 1.3) {
			t.Error("wrong about what is well beyond the samples")
		}
	}
}

// Small and degenerate sets of samples give a finite fit or say that they are too few.
func TestAnySmallSetOfSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		d := 1 + random.IntN(MaxDimensions)
		points, levels := scatter(d, random.IntN(24)), float64(1+random.IntN(9))
		for i := range points {
			for a := range d {
				points[i][a] = math.Floor(points[i][a] * levels)
			}
		}
		s := sample(points, d, func(point) float64 { return float64(trial % 2) }, float64(trial%3))
		settings := Settings{Degree: random.IntN(3) * random.IntN(4), ChooseSmoothing: trial%5 == 0}
		if trial%4 == 0 {
			settings.Smoothing = new(float64(random.IntN(3)))
		}
		r, err := Fit(t.Context(), s.coordinates, s.values, settings)
		if _, tooFew := errors.AsType[*TooFewError](err); tooFew {
			continue
		}
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		if sum := r.Eval([]float64{0.5, 0.5, 0.5}) + r.Error + r.Residual; !(math.Abs(sum) < 1e6) {
			t.Errorf("trial %d: %s gives %v", trial, r.Model, sum)
		}
	}
}

// BenchmarkFit shows how the time grows, on the data that cost most: a front,
// which no candidate settles early, with a little noise.
func BenchmarkFit(b *testing.B) {
	run := func(name string, s samples) {
		b.Run(fmt.Sprintf("%s/%d", name, len(s.values)), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustFit(b, s, Settings{})
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*len(s.values)), "µs/sample")
		})
	}
	run("smooth-2d", sample(scatter(2, 256), 2, smooth, 0))
	run("scattered-2d", sample(scatter(2, 256), 2, steep, 1e-4))
	for _, n := range []int{10_000, 100_000} {
		run("line", sample(scatter(1, n), 1, steep, 1e-4))
		run("grid", sample(lattice(evenLevels(2, int(math.Ceil(math.Sqrt(float64(n)))))), 2, steep, 1e-4))
		run("scattered-2d", sample(scatter(2, n), 2, steep, 1e-4))
		run("scattered-3d", sample(scatter(3, n), 3, steep, 1e-4))
	}
}

func BenchmarkEval(b *testing.B) {
	for name, f := range map[string]func(point) float64{"smooth": smooth, "steep": steep} {
		r, at := mustFit(b, sample(scatter(2, 256), 2, f, 0), Settings{}), []float64{0.3, 0.6}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				r.Eval(at)
			}
		})
	}
}
