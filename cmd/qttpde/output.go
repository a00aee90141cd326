package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde"
)

// outputFlags say what to report of a solution.
type outputFlags struct {
	quantityFlags
	JSON     bool     `group:"Output" help:"Print one JSON object, and nothing else, on standard output."`
	Output   []string `group:"Output" short:"o" sep:"none" placeholder:"FILE" help:"Save the solution (.npz), or samples of the window (.csv, .npy, .vtk, .vti, or a .pvd series). Repeatable."`
	Plot     []string `group:"Output" sep:"none" placeholder:"FILE" help:"Draw the window (.png, .svg), or animate it (.gif). Repeatable."`
	Readings string   `group:"Output" name:"plot-readings" placeholder:"FILE" help:"Draw the readings of [estimate] against the solution (.png, .svg)."`

	Show   []string `group:"Window for samples and plots" sep:"none" placeholder:"FORMULA" help:"What samples and plots hold, and not every field. Repeatable."`
	Flow   string   `group:"Window for samples and plots" placeholder:"U,V" help:"The velocity for streamlines and VTK files, as formulas, or none. By default, the fields of an equation such as u_x + v_y = 0."`
	Arrows bool     `group:"Window for samples and plots" help:"Draw the flow as arrows, not streamlines."`
	Window []string `group:"Window for samples and plots" aliases:"zoom" sep:"none" placeholder:"x=0.4:0.6" help:"Zoom to an interval of an axis. Repeatable."`
	Slice  []string `group:"Window for samples and plots" sep:"none" placeholder:"t=0.5" help:"Hold an axis at a value. Repeatable."`
	Points []string `group:"Window for samples and plots" aliases:"samples" sep:"none" placeholder:"[AXIS=]N" help:"Samples along every free axis, or one, both ends included. In a plot, up to 16 on one axis give a line or a panel each."`
}

// A request is output flags that have been checked against a box.
type request struct {
	quantityFlags
	json                            bool
	window                          qttpde.Window
	saves, exports, plots, readings []string
}

// request refuses whatever could not be delivered, so that no solve is wasted.
func (f *outputFlags) request(ctx context.Context, input string, problem qttpde.Problem) (*request, error) {
	inputs := append(dataFiles(problem), input)
	r := &request{quantityFlags: f.quantityFlags, json: f.JSON, plots: f.Plot}
	if err := f.check(ctx, problem); err != nil {
		return nil, err
	}
	for _, path := range f.Output {
		switch {
		case hasExtension(path, ".npz"):
			r.saves = append(r.saves, path)
		case hasExtension(path, ".csv", ".npy", ".vtk", ".vti", ".pvd"):
			r.exports = append(r.exports, path)
		default:
			return nil, flagError("-o "+path, "the name must end in .npz for the solution, or in .csv, .npy, .vtk, .vti or .pvd for samples; pictures go to --plot")
		}
	}
	for _, path := range f.Plot {
		if !hasExtension(path, ".png", ".svg", ".gif") {
			return nil, flagError("--plot "+path, "the name must end in .png, .svg or .gif")
		}
	}
	if f.Readings != "" {
		if r.readings = []string{f.Readings}; problem.Estimate == nil || !hasExtension(f.Readings, ".png", ".svg") {
			return nil, flagError("--plot-readings "+f.Readings, "it needs a problem with [estimate], and a name that ends in .png or .svg")
		}
	}
	var err error
	if r.window, err = f.window(problem); err != nil {
		return nil, err
	}
	sampled := slices.Concat(r.exports, r.plots)
	if len(sampled) == 0 && (f.Arrows || len(f.Show)+len(f.Flow)+len(f.Window)+len(f.Slice)+len(f.Points) > 0) {
		return nil, &qttpde.InputError{Cause: "--show, --flow, --arrows, --window, --slice and --points need --plot, or -o with a file of samples such as u.csv"}
	}
	if err := problem.Check(ctx, r.window, sampled...); err != nil {
		return nil, err
	}
	for _, path := range slices.Concat(r.saves, sampled, r.readings) {
		if err := checkWritable(path, inputs...); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path)))
}

// byAxis reads one value for each axis named. The only axis needs no name.
func byAxis[V any](parts []assignment, axes []qttpde.Axis, read func(assignment) (V, error)) (map[string]V, error) {
	values := make(map[string]V)
	for _, a := range parts {
		if a.name == "" && len(axes) == 1 && len(parts) == 1 {
			a.name = axes[0].Name
		}
		if a.name == "" {
			return nil, flagError(a.flag, "expected AXIS=VALUE, with commas between axes and a point before any decimals; the axes are %s", strings.Join(axisNames(axes), ", "))
		}
		if _, repeated := values[a.name]; repeated {
			return nil, flagError(a.flag, "%s is given twice", a.name)
		}
		var err error
		if values[a.name], err = read(a); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (f *outputFlags) window(p qttpde.Problem) (w qttpde.Window, err error) {
	axes := p.Axes
	w.Show, w.Flow, w.Arrows = f.Show, f.Flow, f.Arrows
	if w.Zoom, err = byAxis(assignments("--window", f.Window...), axes, assignment.interval); err != nil {
		return w, err
	}
	if w.Slice, err = byAxis(assignments("--slice", f.Slice...), axes, func(a assignment) (float64, error) { return a.coordinate(p) }); err != nil {
		return w, err
	}
	const mostPoints = 1 << 24
	w.Points = make(map[string]int)
	everyAxis := 0
	for _, a := range assignments("--points", f.Points...) {
		n, err := a.integer(2, mostPoints)
		if err != nil {
			return w, err
		}
		if a.name == "" {
			everyAxis = n
		} else {
			w.Points[a.name] = n
		}
	}
	for _, a := range axes {
		if _, sliced := w.Slice[a.Name]; everyAxis > 0 && !sliced && w.Points[a.Name] == 0 {
			w.Points[a.Name] = everyAxis
		}
	}
	return w, nil
}

// checkWritable tries the folder of path, and keeps the inputs from being replaced.
func checkWritable(path string, inputs ...string) error {
	refuse := func(cause string) error { return &qttpde.InputError{File: path, Cause: cause} }
	if info, err := os.Stat(path); err == nil {
		isSame := func(input string) bool {
			source, _ := os.Stat(input)
			return os.SameFile(info, source)
		}
		switch {
		case info.IsDir():
			return refuse("this is a directory")
		case slices.ContainsFunc(inputs, isSame):
			return refuse("this is an input, and would be overwritten")
		case !info.Mode().IsRegular():
			return nil // a pipe or a device is written in place
		}
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".weft-*.tmp")
	if errors.Is(err, fs.ErrNotExist) {
		return refuse(fmt.Sprintf("the directory %s does not exist", filepath.Dir(path)))
	} else if err != nil {
		return refuse(fmt.Sprintf("cannot write there: %v", errors.Unwrap(err)))
	}
	probe.Close()
	return os.Remove(probe.Name())
}

// deliver writes the files and prints the result, even if a file fails.
// shortfall is why the solution did not converge, or nil.
func (r *request) deliver(env *environment, s *qttpde.Solution, shortfall error) error {
	ctx := env.ctx
	if ctx.Err() != nil {
		// The interrupt was for the solve, whose best result is wanted.
		ctx = context.WithoutCancel(ctx)
	}
	s, err := r.chosenMode(s)
	if err != nil {
		return errors.Join(shortfall, err)
	}
	result := newResult(s, shortfall)
	failures := result.ask(ctx, &r.quantityFlags)
	write := func(paths []string, to func(path string) error) {
		for _, path := range paths {
			if err := to(path); errors.Is(err, context.Canceled) {
				failures = append(failures, fmt.Errorf("interrupted before %s was written", path))
			} else if err != nil {
				failures = append(failures, err)
			} else {
				result.Files = append(result.Files, path)
			}
		}
	}
	write(r.saves, s.Save)
	write(r.exports, func(path string) error { return s.Export(ctx, path, r.window) })
	write(r.plots, func(path string) error { return s.Plot(ctx, path, r.window) })
	write(r.readings, func(path string) error { return s.PlotReadings(ctx, path) })

	for _, warning := range result.Warnings {
		fmt.Fprintf(env.stderr, "warning: %s\n", warning)
	}
	if r.json {
		err = result.printJSON(env.stdout)
	} else {
		err = result.printSummary(env.stdout)
	}
	return errors.Join(append(failures, err)...)
}
