package qttpde

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/train/trainfile"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Load reads a file written by [Solution.Save], onto the dense backend. A file
// that is damaged, of another kind or from a newer release is an [InputError].
// A solution that did not converge loads without error: see its [Report].
func Load(path string) (*Solution, error) {
	arrays, err := solutionFormat.Load(path)
	if err != nil {
		return nil, &InputError{File: path, Cause: strings.TrimPrefix(err.Error(), path+": ")}
	}
	s, err := solutionArrays(arrays).solution()
	if err != nil {
		return nil, &InputError{File: path, Cause: "the solution file is damaged: " + err.Error()}
	}
	return s, nil
}

// solutionArrays is the content of a solution file.
type solutionArrays map[string]npz.Array

func (f solutionArrays) solution() (*Solution, error) {
	var report Report
	var stored storedProblem
	var status, ordering string
	if err := cmp.Or(f.decode("report", &report), f.decode("problem", &stored), f.text("status", &status), f.text("ordering", &ordering)); err != nil {
		return nil, err
	}
	if Status(status) != report.Status || report.Status != Solved && report.Status != NotConverged {
		return nil, fmt.Errorf("its status is %.20q and that of its report %.20q", status, report.Status)
	}
	axes, err := f.axes()
	if err != nil {
		return nil, err
	}
	p, d := stored.problem()
	for _, a := range axes {
		p.Axes = append(p.Axes, Axis{a.name, a.span.Min, a.span.Max, a.points.Bits})
		if a.span.Kind == model.Parameter {
			p.ParameterAxes = append(p.ParameterAxes, a.name)
		}
	}
	if names := p.fieldNames(); len(names) > maxFields || slices.ContainsFunc(names, func(name string) bool { return !formula.IsName(name) }) {
		return nil, fmt.Errorf("its problem must have 1 to %d names of fields", maxFields)
	}
	if report.Eigenvalues != nil && p.Eigen == nil {
		return nil, errors.New("its report has eigenvalues, and its problem is no eigenproblem")
	}
	// The first release held every solution as trains, and did not say so.
	report.Storage = cmp.Or(report.Storage, StorageTrain)
	l, err := f.layout(p, axes, Ordering(ordering))
	if err != nil {
		return nil, err
	}
	modes, err := l.modes()
	if err == nil {
		err = l.loadRegion(&d)
	}
	if err != nil {
		return nil, err
	}
	return newSolution(p, d, modes, report), nil
}

type storedAxis struct {
	name   string
	span   field.Span
	points qtt.Axis
}

func (f solutionArrays) axes() ([]storedAxis, error) {
	n := f["axis_names"].Len()
	if n < 1 || n > maxAxes {
		return nil, fmt.Errorf("the array \"axis_names\" must hold 1 to %d names", maxAxes)
	}
	var names, kinds []string
	var bits []int
	var ranges, origins, steps []float64
	if err := cmp.Or(
		readArray(f, "axis_names", n, npz.Array.Strings, &names),
		readArray(f, "axis_kinds", n, npz.Array.Strings, &kinds),
		readArray(f, "axis_bits", n, npz.Values[int], &bits),
		readArray(f, "axis_ranges", 2*n, npz.Values[float64], &ranges),
		readArray(f, "axis_origins", n, npz.Values[float64], &origins),
		readArray(f, "axis_steps", n, npz.Values[float64], &steps),
	); err != nil {
		return nil, err
	}
	axes := make([]storedAxis, n)
	for i, name := range names {
		kind := slices.Index(kindNames[:], kinds[i])
		switch {
		case !formula.IsName(name) || slices.Contains(names[:i], name):
			return nil, fmt.Errorf("the axis name %.40q is repeated or is no name", name)
		case kind < 0 || (model.Kind(kind) == model.Time) != (name == timeAxis):
			return nil, fmt.Errorf("axis %s cannot be of the kind %.20q", name, kinds[i])
		case bits[i] < 1 || bits[i] > maxBits:
			return nil, fmt.Errorf("axis %s has %d bits", name, bits[i])
		}
		axes[i] = storedAxis{
			name,
			field.Span{Min: ranges[2*i], Max: ranges[2*i+1], Kind: model.Kind(kind)},
			qtt.Axis{Bits: bits[i], Origin: origins[i], Step: steps[i]},
		}
	}
	return axes, nil
}

// storedLayout is a solution file whose problem and grid have been read.
type storedLayout struct {
	solutionArrays
	problem Problem
	grid    qtt.Grid
	spans   []field.Span
}

func (f solutionArrays) layout(p Problem, axes []storedAxis, ordering Ordering) (l storedLayout, err error) {
	order, known := map[Ordering]qtt.Ordering{OrderingSerial: qtt.Serial, OrderingInterleaved: qtt.Interleaved}[ordering]
	if !known {
		return l, fmt.Errorf("the ordering %.20q is unknown", ordering)
	}
	l = storedLayout{solutionArrays: f, problem: p}
	var points []qtt.Axis
	for _, i := range p.gridOrder() {
		l.spans, points = append(l.spans, axes[i].span), append(points, axes[i].points)
	}
	if l.grid, err = qtt.NewGrid(dense.New[float64](), order, points...); err != nil {
		return l, err
	}
	if owners, _ := npz.Values[int](f["core_axes"]); !slices.Equal(owners, coreAxes(p, l.grid)) {
		return l, errors.New(`the array "core_axes" does not match the axes and the ordering`)
	}
	return l, nil
}

// modes returns the real fields of each mode.
func (l storedLayout) modes() ([][]field.Field, error) {
	version, count, names := []int{1}, []int{1}, l.problem.fieldNames()
	err := readArray(l.solutionArrays, "version", 1, npz.Values[int], &version)
	if err == nil && version[0] > 1 {
		err = readArray(l.solutionArrays, "modes", 1, npz.Values[int], &count)
	}
	switch {
	case err != nil:
		return nil, err
	case count[0] < 1 || count[0] > maxModes:
		return nil, fmt.Errorf("it has %d modes", count[0])
	case version[0] == 1 && len(names) > 1:
		return nil, fmt.Errorf("it has version 1 and %d fields", len(names))
	}
	modes := make([][]field.Field, count[0])
	for m := range modes {
		parts := 1
		if version[0] > 1 && l.has(fieldPrefix(version[0], m, 0, 1)) {
			parts = 2
		}
		for k := range parts * len(names) {
			f, err := l.field(fieldPrefix(version[0], m, k/parts, k%parts))
			if err != nil {
				return nil, err
			}
			modes[m] = append(modes[m], f)
		}
	}
	return modes, nil
}

// field reads the train with a prefix, and those of its faces.
func (l storedLayout) field(prefix string) (*field.Trains, error) {
	interior, err := l.train(prefix)
	faces := make([][2]*mps.Train[float64], len(l.spans))
	for g, i := range l.problem.gridOrder() {
		for side := range 2 {
			if face := prefix + facePrefix(i, side); err == nil && l.has(face) {
				faces[g][side], err = l.train(face)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return field.New(l.grid, l.spans, interior, faces)
}

// has reports whether the file holds a train with a prefix, or the start of one.
func (f solutionArrays) has(prefix string) bool {
	_, counted := f[prefix+"cores"]
	_, begun := f[prefix+"core_0"]
	return counted || begun
}

func (f solutionArrays) train(prefix string) (*mps.Train[float64], error) {
	stored, err := trainfile.Cores[float64](f, prefix, 3)
	if err != nil {
		return nil, err
	}
	var cores []mps.Core[float64]
	for _, c := range stored {
		cores = append(cores, mps.Core[float64]{Left: c.Shape[0], Size: c.Shape[1], Right: c.Shape[2], Data: c.Data})
	}
	x, err := mps.New(dense.New[float64](), cores)
	if err != nil {
		return nil, fmt.Errorf("the arrays %score_*: %w", prefix, err)
	}
	return x, nil
}

// readArray converts an array that must have n elements.
func readArray[V any](f solutionArrays, name string, n int, convert func(npz.Array) (V, error), into *V) (err error) {
	a, present := f[name]
	switch {
	case !present:
		return fmt.Errorf("the array %q is missing", name)
	case a.Len() != n:
		return fmt.Errorf("the array %q has %d elements, want %d", name, a.Len(), n)
	}
	if *into, err = convert(a); err != nil {
		return fmt.Errorf("the array %q: %w", name, err)
	}
	return nil
}

func (f solutionArrays) text(name string, into *string) error {
	return readArray(f, name, 1, npz.Array.Text, into)
}

// decode reads an array of JSON text.
func (f solutionArrays) decode(name string, into any) error {
	var text string
	if err := f.text(name, &text); err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return fmt.Errorf("the array %q: %w", name, err)
	}
	return nil
}
