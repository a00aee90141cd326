package solve

import (
	"context"
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// scalar is the least storage there is: one number, with f(x) = 0 for its equation.
type scalar func(x float64) float64

func (f scalar) Next(_ context.Context, x float64, _ Effort) (Iterate[float64], error) {
	const h = 1e-6
	next := x - f(x)*2*h/(f(x+h)-f(x-h))
	return Iterate[float64]{X: next, Found: !math.IsNaN(next - next)}, nil
}

func (scalar) Distance(from, to float64) (length, relative float64) {
	return math.Abs(to - from), Ratio(math.Abs(to-from), max(math.Abs(from), math.Abs(to)))
}

func (scalar) Between(from, to, fraction, _ float64) float64 { return from + fraction*(to-from) }

func quiet(tolerance float64) Options {
	return Options{Tolerance: tolerance, Observe: func(Progress) {}}
}

func TestNewtonArrivesFromWhereFullStepsDiverge(t *testing.T) {
	task := Task[float64]{Equation: scalar(func(x float64) float64 { return math.Atan(x - 2) })}
	r, err := task.Solve(t.Context(), quiet(1e-10), 6, 1e-10)
	if err != nil || r.Obstacle != "" || math.Abs(r.X/2-1) > max(r.Error, 1e-15) {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestNewtonSaysWhenThereIsNoRoot(t *testing.T) {
	task := Task[float64]{Equation: scalar(func(x float64) float64 { return x*x + 1 })}
	if r, err := task.Solve(t.Context(), quiet(1e-10), 0.7, 1e-10); err != nil || r.Obstacle == "" || r.Error < 1e-3 {
		t.Errorf("%+v, %v", r, err)
	}
}

// growth multiplies a number by a factor at each step. It takes no window longer
// than 2^longest steps.
type growth struct {
	factor, now float64
	longest     int
	accepted    []int
}

type growthWindow struct {
	*growth
	bits int
	end  float64
}

func (g *growth) Open(_ int64, bits int) Window[float64] { return &growthWindow{growth: g, bits: bits} }
func (g *growth) Floor(float64) float64                  { return 1e-15 }

func (w *growthWindow) gain() float64 { return math.Pow(w.factor, float64(int(1)<<w.bits)) }

func (w *growthWindow) Pose(context.Context, float64) (Task[float64], float64, string, error) {
	if w.bits > w.longest {
		return Task[float64]{}, 0, "too long", nil
	}
	end := w.now * w.gain()
	return Task[float64]{Equation: scalar(func(x float64) float64 { return x/end - 1 }), Linear: true}, end, "", nil
}

func (w *growthWindow) Review(x float64) (Review, error) {
	w.end = x
	return Review{Size: x, Scale: x}, nil
}

func (w *growthWindow) Growth(context.Context) Growth { return Growth{w.gain(), w.gain()} }

func (w *growthWindow) Accept(float64) error {
	w.now, w.accepted = w.end, append(w.accepted, w.bits)
	return nil
}

func TestMarchCoversTimeWithTheWindowsThatServe(t *testing.T) {
	h := Horizon{Time: model.Axis{Max: 1, Bits: 8, Kind: model.Time}}
	for _, stepping := range []bool{false, true} {
		g, o := &growth{factor: 0.99, now: 1, longest: 4}, quiet(1e-8)
		o.Stepping = stepping
		course, err := March(t.Context(), g, h, o)
		want := map[bool]int{false: 16, true: 256}[stepping]
		if err != nil || course.Reached(h.Time) != nil || course.Windows != want || math.Abs(g.now/math.Pow(0.99, 256)-1) > 1e-12 {
			t.Errorf("%+v, %v: %v after the windows %v", course, err, g.now, g.accepted)
		}
	}
	g := &growth{factor: 1e3, now: 1}
	if course, _ := March(t.Context(), g, h, quiet(1e-8)); course.Reached(h.Time) == nil || course.Obstacle == "" {
		t.Errorf("unbounded growth gave %+v", course)
	}
}
