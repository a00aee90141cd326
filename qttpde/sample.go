package qttpde

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
)

// Limits on the samples of one window.
const (
	maxSamples     = 1 << 24
	maxValues      = 1 << 27
	defaultSamples = 1 << 18
	defaultPoints  = 4096
)

// Window selects a part of the box and says how finely to sample it. Its maps
// are keyed by axis name. The zero value is the whole box.
type Window struct {
	// Slice holds an axis at one coordinate. The other axes are free.
	Slice map[string]float64
	// Zoom narrows a free axis to an interval.
	Zoom map[string][2]float64
	// Points is the number of evenly spaced samples along a free axis, both
	// ends included; the product is at most 2^24. By default a whole axis is
	// sampled at its grid points and faces if they are few enough, and
	// otherwise at 4097, 513 or 65 points for one, two or three free axes.
	Points map[string]int
	// Show lists the formulas to sample, as [Solution.Quantity] takes them. A
	// complex one gives its two parts. By default they are the fields.
	Show []string
	// Flow gives a velocity for pictures and VTK files, as a formula for each axis of
	// space with commas between, such as "psi_y, -psi_x". By default it is the fields
	// of an equation such as u_x + v_y = 0, if there is one. "none" leaves it out.
	Flow string
	// Arrows draws the flow as arrows, and not as streamlines.
	Arrows bool
}

// Samples are the values of a solution on a window.
type Samples struct {
	// Names are the free axes, in the order of the problem.
	Names []string
	// Coordinates holds the sample points along each free axis.
	Coordinates [][]float64
	// Shown are the formulas that were sampled.
	Shown []string
	// Values holds the samples of one formula after another. They are row-major: the
	// last free axis varies fastest. Outside a region they are NaN.
	Values []float64
}

// Sample returns the fields, or the formulas to show, on a window, at any zoom. Its cost grows with the number of
// samples and of bits, not with the number of grid points. A window that does
// not fit the box is an [InputError].
func (s *Solution) Sample(ctx context.Context, w Window) (Samples, error) {
	v, err := w.resolve(s.problem)
	if err == nil {
		err = v.chooseDefaultPoints(s.cells)
	}
	if err != nil {
		return Samples{}, err
	}
	shown, err := s.shown(ctx, w)
	if err != nil {
		return Samples{}, err
	}
	return s.sample(ctx, v, v.free(), shown)
}

// cells returns the number of grid cells along axis i of the problem.
func (s *Solution) cells(i int) int64 {
	return s.current().fields[0].Box()[slices.Index(s.order, i)].Steps()
}

// sample lays out the values with the given free axes from slowest to fastest.
func (s *Solution) sample(ctx context.Context, v view, layout []int, shown []named) (Samples, error) {
	coordinates, counts, strides := make([][]float64, len(v)), make([]int, len(v)), make([]int, len(v))
	for g, i := range s.order {
		coordinates[g], counts[g] = v[i].coordinates(), v[i].points
	}
	samples := Samples{Names: make([]string, len(layout)), Coordinates: make([][]float64, len(layout))}
	size := 1
	for k, i := range slices.Backward(layout) {
		g := slices.Index(s.order, i)
		samples.Names[k], samples.Coordinates[k], strides[g] = v[i].name, coordinates[g], size
		size *= v[i].points
	}
	if size*len(shown) > maxValues {
		return Samples{}, windowError("%d formulas at %d samples are more than the limit of %d values; show fewer or take fewer points", len(shown), size, maxValues)
	}
	samples.Values = make([]float64, size*len(shown))
	for k, n := range shown {
		values, err := s.current().Sample(ctx, coordinates, n.formula)
		if err != nil {
			return Samples{}, err
		}
		samples.Shown = append(samples.Shown, n.name)
		field.Scatter(samples.Values[k*size:], values, counts, strides)
	}
	return samples, nil
}

// A view is a window spelled out for each axis of a problem.
type view []extent

type extent struct {
	name     string
	kind     model.Kind
	min, max float64
	points   int // 1 for a slice, 0 until chosen
	zoomed   bool
}

func (e extent) coordinates() []float64 {
	xs := make([]float64, e.points)
	for i := range e.points - 1 {
		xs[i] = e.min + (e.max-e.min)*(float64(i)/float64(e.points-1))
	}
	xs[e.points-1] = e.max
	return xs
}

// hold makes e a slice at x.
func (e *extent) hold(x float64) { e.min, e.max, e.points = x, x, 1 }

func (v view) free() (axes []int) {
	for i, e := range v {
		if e.points != 1 {
			axes = append(axes, i)
		}
	}
	return axes
}

// freeByKind orders the free axes as pictures do: space, time, and then parameters.
func (v view) freeByKind() []int {
	free := v.free()
	slices.SortStableFunc(free, func(i, j int) int { return cmp.Compare(v[i].kind, v[j].kind) })
	return free
}

// playedAxis returns the free axis along which an animation runs, or −1: time, or
// else the last parameter.
func (v view) playedAxis() int {
	played := -1
	for _, i := range v.free() {
		if v[i].kind == model.Time {
			return i
		} else if v[i].kind == model.Parameter {
			played = i
		}
	}
	return played
}

// chooseFrames returns the played axis, with its number of frames settled.
func (v view) chooseFrames(path string, cells func(axis int) int64) (int, error) {
	const defaultSteps, maxFrames = 50, 1024
	i := v.playedAxis()
	switch {
	case i < 0:
		return i, &InputError{File: path, Cause: "there is nothing to play: the window needs time or a parameter as a free axis"}
	case v[i].points > maxFrames:
		return i, &InputError{File: path, Cause: fmt.Sprintf("each of the %d points of %s would be a frame, and the limit is %d", v[i].points, v[i].name, maxFrames)}
	case v[i].points == 0:
		v[i].points = int(min(cells(i), defaultSteps)) + 1
	}
	return i, nil
}

func windowError(format string, args ...any) error {
	return &InputError{Cause: fmt.Sprintf(format, args...)}
}

func (w Window) resolve(p Problem) (view, error) {
	axes := p.Axes
	names := slices.Concat(slices.Sorted(maps.Keys(w.Slice)), slices.Sorted(maps.Keys(w.Zoom)), slices.Sorted(maps.Keys(w.Points)))
	for _, name := range names {
		if p.axisIndex(name) < 0 {
			return nil, windowError("there is no axis %q; the axes are %s", name, axisNames(axes))
		}
	}
	v := make(view, len(axes))
	for i, a := range axes {
		x, sliced := w.Slice[a.Name]
		zoom, zoomed := w.Zoom[a.Name]
		points, counted := w.Points[a.Name]
		v[i] = extent{a.Name, p.kind(a.Name), a.Min, a.Max, points, zoomed}
		switch {
		case sliced && (zoomed || counted):
			return nil, windowError("%s is held at %v, so it takes neither an interval nor a number of points", a.Name, x)
		case counted && (points < 2 || points > maxSamples):
			return nil, windowError("%s needs 2 to %d points, not %d", a.Name, maxSamples, points)
		case zoomed && !(zoom[0] < zoom[1]):
			return nil, windowError("the interval of %s must ascend, and goes from %v to %v", a.Name, zoom[0], zoom[1])
		case sliced:
			v[i].hold(x)
		case zoomed:
			v[i].min, v[i].max = zoom[0], zoom[1]
		}
		for _, end := range []float64{v[i].min, v[i].max} {
			if err := a.checkInside(end); err != nil {
				return nil, err
			}
		}
	}
	return v, nil
}

// chooseDefaultPoints completes v for sampling, given the cells of each axis.
func (v view) chooseDefaultPoints(cells func(axis int) int64) error {
	free := v.free()
	most := min(defaultPoints, math.Round(math.Pow(defaultSamples, 1/float64(len(free)))))
	for _, i := range free {
		if v[i].points > 0 {
			continue
		}
		v[i].points = int(most) + 1
		// A grid of 2^k points has one cell more than that.
		if n := cells(i); !v[i].zoomed && n <= int64(most)+1 {
			v[i].points = int(n) + 1
		}
	}
	return v.checkSize()
}

func (v view) checkSize() error {
	total := 1.0
	for _, e := range v {
		total *= float64(e.points)
	}
	if total > maxSamples {
		return windowError("the window has %.3g samples, and the limit is %d; slice more axes or take fewer points", total, maxSamples)
	}
	return nil
}
