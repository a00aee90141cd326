package unseen

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// unit returns the interior points of the unit box, and the settings for it.
func unit(bits ...int) (qtt.Grid, Settings) {
	var axes []qtt.Axis
	var s Settings
	for _, n := range bits {
		h := 1 / (math.Ldexp(1, n) + 1)
		axes, s.Ranges = append(axes, qtt.Axis{Bits: n, Origin: h, Step: h}), append(s.Ranges, [2]float64{0, 1})
	}
	g, err := qtt.NewGrid(testbackend.Dense, qtt.Serial, axes...)
	if err != nil {
		panic(err)
	}
	return g, s
}

func parse(text string) *formula.Expr {
	e, err := formula.Parse(text, formula.Scope{Axes: []string{"x", "y", "z"}, AllowUnknown: true, Functions: map[string]*formula.Function{
		"table": {Name: "table", Arity: 1, Breaks: [][]float64{{0.25, 7}}, Eval: func(a []float64) float64 { return math.Abs(a[0] - 0.25) }},
	}})
	if err != nil {
		panic(err)
	}
	return e
}

func missed(t testing.TB, text string, bits ...int) []Feature {
	g, s := unit(bits...)
	found, err := Missed(t.Context(), g, parse(text), s)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func within(got, want, factor float64) bool { return got < want*factor && got > want/factor }

func TestMissedFeaturesAreFoundAndWeighed(t *testing.T) {
	const peak = "exp(-((x - 0.3)/1e-5)^2)/1e-5/sqrt(pi)" // of integral 1
	for _, c := range []struct {
		text         string
		bits         []int
		axes         int
		x, share, dx float64
	}{
		{peak, []int{10}, 1, 0.3, 1, 1.8e-5},
		{"99 + " + peak, []int{10}, 1, 0.3, 0.01, 1.8e-5},
		{"9 + 9*(x > 0.7)/0.3 + diff(" + peak + ", x)*1e-5", []int{10}, 1, 0.3, 0.06, 2e-5},
		{"1 + 1e9*(abs(x - 0.61) < 5e-10)", []int{20}, 1, 0.61, 0.5, 1e-9},
		{"exp(-((x - 0.2)/1e-5)^2)", []int{10}, 1, 0.2, 1, 1.8e-5}, // on a grid point
		{"1e-6/((x - 0.3)^2 + 1e-12)", []int{8}, 1, 0.3, 1, 3e-6},
		{"x + exp(-x/1e-6)/1e-6", []int{10}, 1, 0, 0.67, 1e-6},
		{"sech((x - 0.3)/1e-7)^2", []int{12}, 1, 0.3, 1, 2e-7},
		{"tanh((x - 0.3)*1e7) - tanh((x - 0.30001)*1e7)", []int{10}, 1, 0.3, 1, 1e-5},
		{"(1 + " + peak + ")*sin(pi*y)", []int{8, 8}, 1, 0.3, 0.5, 1.8e-5},
		{"1 + " + peak + "*exp(-((y - 0.7)/0.01)^2)/0.0177", []int{10, 10}, 1, 0.3, 0.5, 1.8e-5},
		{"1 + exp(-((x - 0.3)^2 + (y - 0.55)^2)/1e-10)/1e-10/pi", []int{8, 8}, 2, 0.3, 0.5, 1.8e-5},
		{"1 + ((x - 0.3)^2 + (y - 0.55)^2 < 1e-10)/1e-10/pi", []int{8, 8}, 2, 0.3, 0.5, 2e-5},
		{"exp(-1e10*((x - 0.3)^2 + (y - 0.55)^2 + (z - 0.1)^2))", []int{6, 6, 6}, 3, 0.3, 1, 1.8e-5},
		{"1 + 1e5*(abs(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.16) < 5e-6)", []int{8, 8}, 2, math.NaN(), 0.5, math.NaN()},
		{"sin(2*pi*1025*x)", []int{10}, 1, math.NaN(), 1, 1.0 / 1025},
		{"1 + 0.1*cos(1e6*x)*y", []int{10, 10}, 1, math.NaN(), 0.04, 6.3e-6},
		{"exp(-((x - 0.3)/0.01)^2)*sin(1e5*x)", []int{10}, 1, 0.3, 1, 6.3e-5},
		{"mod(x, 1e-4) < 5e-5", []int{10}, 1, math.NaN(), 1, 1e-4},
		{"sin(1e5*x^2)", []int{10}, 1, math.NaN(), 1, math.NaN()},
	} {
		found := missed(t, c.text, c.bits...)
		i := slices.IndexFunc(found, func(f Feature) bool { return f.Axis == 0 })
		if len(found) != c.axes || i < 0 {
			t.Errorf("%s: got %+v", c.text, found)
			continue
		}
		f := found[i]
		if math.Abs(f.Point[0]-c.x) > 0.02 || !within(f.Share, c.share, 2.5) || !math.IsNaN(c.dx) && !within(f.Width, c.dx, 2.5) {
			t.Errorf("%s: got %+v, want a share of %g and a width of %g", c.text, f, c.share, c.dx)
		}
		if c.bits[0] = f.Bits; len(c.bits) == 1 && !math.IsNaN(c.dx) && len(missed(t, c.text, c.bits...)) > 0 {
			t.Errorf("%s: %d bits are not enough", c.text, f.Bits)
		}
	}
}

func TestWhatTheGridShowsIsNotReported(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, form := range []string{
		"0*%g", "sin(pi*x)*exp(y - %g)", "x > %g", "1 + 1e6*(x > %g)", "(x > %g)*(y < 0.6)", "abs(x - %g)", "max(x - %g, 0)", "x*(x > %g)",
		"%g/sqrt(x)", "log(x*(1 - x))*%g", "%g/x + y/x^2", "%g/(x + 1e-9)", "sqrt(x - x^2)*%g", "sin(%g*x)/x", "x^(-%g)*sqrt(1 - y)",
		"tanh((x - %g)*1e6)", "exp(-((x - %g)/0.08)^2)", "exp(-200*((x - %g)^2 + (y - 0.4)^2))", "floor(5*x + %g)", "sign(sin(9*x + %g))",
		"(x - %g)^2 + (y - 0.5)^2 < 0.02", "x + y < 2*%g", "abs(x - %g) + abs(y - 0.5) < 0.2", "abs(x - y*%g)", "table(x)*%g",
		"1 + 1e-6*sin(1e9*x*%g)", "atan2(y, x*%g)", "exp(-x*y*%g*20)", "heaviside(x - %g)",
	} {
		for _, bits := range []int{5, 8, 13, 40, 52} {
			text := fmt.Sprintf(form, 0.2+0.6*random.Float64())
			if found := missed(t, text, bits, bits); len(found) > 0 {
				t.Errorf("%s on %d bits: %+v", text, bits, found)
			}
		}
	}
}

func TestAThinInsulatorCountsByItsResistance(t *testing.T) {
	g, s := unit(10)
	e := parse("1 - 0.99999*(abs(x - 0.3) < 5e-6)")
	if found, _ := Missed(t.Context(), g, e, s); len(found) > 0 {
		t.Errorf("as a source: %+v", found)
	}
	s.Coefficient = true
	if found, _ := Missed(t.Context(), g, e, s); len(found) != 1 || !within(found[0].Share, 0.5, 1.2) {
		t.Errorf("as a coefficient: %+v", found)
	}
	for _, text := range []string{"x^2", "x - 0.3", "1 + 999*(x > 0.3)"} {
		if found, _ := Missed(t.Context(), g, parse(text), s); len(found) > 0 {
			t.Errorf("%s: %+v", text, found)
		}
	}
}

func TestJumpsAndKinksLieBetweenTwoPoints(t *testing.T) {
	g, _ := unit(8, 8)
	for text, kind := range map[string]Kind{
		"y*(x > 0.3) + sign(x^2 - 0.5)": Jump, "floor(3*x)*u_x": Jump, "where(0.4 < x < 0.41, sqrt(x), 0)": Jump,
		"abs(sin(9*x))": Kink, "max(x, 0.6)*min(y, 0.2)": Kink, "table(2*x)": Kink,
	} {
		breaks, complete, err := Breaks(t.Context(), g, parse(text), 0)
		// Third differences are large just where their four points hold a break.
		e := formula.Rewrite(parse(text), func(e *formula.Expr) *formula.Expr {
			return map[bool]*formula.Expr{true: formula.Num(1)}[e.Kind == formula.Unknown]
		})
		at := func(i int64) float64 { return e.Eval([]float64{g.Axis(0).Point(i), 0.5}) }
		for i := range int64(253) {
			listed := slices.ContainsFunc(breaks, func(b Break) bool { return b.Kind == kind && b.Index >= i && b.Index < i+3 })
			if rough := math.Abs(at(i+3)-3*at(i+2)+3*at(i+1)-at(i)) > 6e-5; rough != listed || !complete || err != nil {
				t.Fatalf("%s: rough is %v from %d, and the breaks are %v, %v, %v", text, rough, i, breaks, complete, err)
			}
		}
	}
	deep, _ := qtt.NewGrid(g.Backend(), qtt.Serial, qtt.Axis{Bits: 52, Step: 0x1p-52})
	breaks, _, _ := Breaks(t.Context(), deep, parse("(x >= 0.25) + abs(3*x - 1)"), 0)
	if want := []Break{{Jump, 1<<50 - 1, 0}, {Kink, 1 << 52 / 3, 0}}; !slices.Equal(breaks, want) {
		t.Errorf("got %v, want %v", breaks, want)
	}
}

func TestPeaksHaveAPlaceAndAWidth(t *testing.T) {
	g, _ := unit(50, 20)
	for text, want := range map[string][2]float64{
		"exp(-((x - 0.3)/1e-9)^2)": {0.3, 1e-9}, "tanh((x - 0.6)/1e-7)": {0.6, 1e-7}, "exp((x - 1)/1e-10)": {1, 1e-10},
		"1/((x - 0.3)^2 + 1e-12)": {0.3, 1e-6}, "sqrt(x)": {0, 0x1p-50}, "sech(1e6*(x - 0.3))^2": {0.3, 1e-6},
		"exp(-((x - 0.3)^2 + (y - 0.4)^2)/1e-8)": {0.3, 1e-4}, "1/((x - 0.3)^2 + (y - 0.4)^2 + 1e-8)": {0.3, 1e-4},
		"1/(1 + exp((x - 0.7)/1e-6))": {0.7, 1e-6}, "sin(pi*x)^10000": {0.5, 4e-3},
	} {
		breaks, complete, _ := Breaks(t.Context(), g, parse(text), 0)
		off := func(b Break) bool {
			return b.Kind != Peak || math.Abs(g.Axis(0).Point(b.Index)-want[0]) > 2*want[1] || !within(float64(b.Width)*0x1p-50, want[1], 3)
		}
		if len(breaks) == 0 || !complete || slices.ContainsFunc(breaks, off) {
			t.Errorf("%s: got %v, %v", text, breaks, complete)
		}
	}
	for text, want := range map[string]bool{"sin(40*x)*exp(-x*y)": true, "y > 0.5": true, "x < y": false, "exp(-1e6*(x - y)^2)": false, "floor(1e6*x)": false} {
		if breaks, complete, _ := Breaks(t.Context(), g, parse(text), 0); complete != want || want && len(breaks) > 0 || len(breaks) > MaxBreaks {
			t.Errorf("%s: %d breaks, and complete is %v", text, len(breaks), complete)
		}
	}
}

func TestTheContextEndsASearch(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g, s := unit(10)
	_, err := Missed(ctx, g, parse("x > 0.3"), s)
	if _, _, other := Breaks(ctx, g, parse("x > 0.3"), 0); !errors.Is(err, context.Canceled) || !errors.Is(other, context.Canceled) {
		t.Errorf("got %v and %v", err, other)
	}
}

func BenchmarkMissed(b *testing.B) {
	g, s := unit(10, 10)
	for _, c := range [][2]string{
		{"smooth", "2*x*(y-1)*(y-2*x+x*y+2)*exp(x-y)"}, {"waves", "sin(pi*x)*sin(pi*y)"}, {"coupled", "sin(3*x*y)"},
		{"jump", "1 + 9*(x > 0.3)"}, {"radial", "1/x"}, {"gaussian", "exp(-200*((x-0.3)^2 + (y-0.4)^2))"},
		{"square", "(0.3 < x < 0.5)*(0.3 < y < 0.5)"}, {"disc", "x^2 + y^2 < 0.3"}, {"point", "exp(-1e10*((x-0.3)^2 + (y-0.45)^2))"},
	} {
		b.Run(c[0], func(b *testing.B) {
			e := parse(c[1])
			for b.Loop() {
				Missed(b.Context(), g, e, s)
			}
		})
	}
}
