package qttpde

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/train/trainfile"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// solutionFormat is described in docs/pde/file-format.md.
var solutionFormat = trainfile.Format{Name: "weft-solution", Version: 2}

var kindNames = [...]string{model.Interior: "interior", model.Periodic: "periodic", model.Time: "time", model.Parameter: "parameter"}

// Save writes the solution, with all its fields and modes, its problem and its
// report, as a .npz file that [Load] and NumPy read. The file is written whole or
// not at all. It leaves out the problem's Go functions and the samples of its data.
//
// A solution held in full is compressed to its tolerance, and the error estimate of
// the saved report counts what that loses.
func (s *Solution) Save(path string) error {
	format := solutionFormat
	// What the first version can hold stays open to its readers.
	if p := s.problem; len(s.modes) == 1 && len(s.current().fields) == 1 && s.test == nil && p.Eigen == nil && len(p.ParameterAxes) == 0 {
		format.Version = 1
	}
	entries, err := s.entries(context.Background(), format.Version)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return format.Save(path, entries)
}

func (s *Solution) entries(ctx context.Context, version int) (entries []npz.Entry, err error) {
	var lost float64
	for m, mode := range s.modes {
		parts := len(mode.fields) / len(s.problem.fieldNames())
		for k, f := range mode.fields {
			trains, err := f.Trains(ctx)
			if err != nil {
				return nil, err
			}
			if nodal, ok := f.(*field.Nodal); ok {
				lost = max(lost, nodal.Lost())
			}
			entries = append(entries, s.fieldEntries(fieldPrefix(version, m, k/parts, k%parts), trains)...)
		}
	}
	levels, err := s.regionLevels(ctx)
	if err != nil {
		return nil, fmt.Errorf("the region: %w", err)
	}
	for k, level := range levels {
		entries = append(entries, trainEntries(levelPrefix(k), level.Interior())...)
	}
	saved := s.report
	saved.ErrorEstimate += lost
	report, err := json.Marshal(saved.finiteCopy())
	if err != nil {
		return nil, err
	}
	problem, err := json.Marshal(storedFrom(s.problem, s.functions))
	if err != nil {
		return nil, err
	}
	ordering := OrderingSerial
	if s.Grid().Ordering() == qtt.Interleaved {
		ordering = OrderingInterleaved
	}
	return slices.Concat([]npz.Entry{
		{Name: "status", Array: npz.Text(string(s.report.Status))},
		{Name: "report", Array: npz.Text(string(report))},
		{Name: "problem", Array: npz.Text(string(problem))},
		{Name: "ordering", Array: npz.Text(string(ordering))},
		{Name: "field_names", Array: npz.Strings(s.problem.fieldNames())},
		{Name: "modes", Array: npz.Scalar(len(s.modes))},
	}, s.axisEntries(), entries), nil
}

func (s *Solution) fieldEntries(prefix string, f *field.Trains) []npz.Entry {
	entries := trainEntries(prefix, f.Interior())
	for g, i := range s.order {
		for side := range 2 {
			if face := f.Face(g, side); face != nil {
				entries = append(entries, trainEntries(prefix+facePrefix(i, side), face)...)
			}
		}
	}
	return entries
}

// axisEntries describes the axes in the order of the problem.
func (s *Solution) axisEntries() []npz.Entry {
	n, grid := len(s.problem.Axes), s.Grid()
	names, kinds, bits := make([]string, n), make([]string, n), make([]int, n)
	ranges, origins, steps := make([]float64, 2*n), make([]float64, n), make([]float64, n)
	for g, i := range s.problem.gridOrder() {
		span, axis := s.current().fields[0].Box()[g], grid.Axis(g)
		names[i], kinds[i], bits[i] = s.problem.Axes[i].Name, kindNames[span.Kind], axis.Bits
		ranges[2*i], ranges[2*i+1], origins[i], steps[i] = span.Min, span.Max, axis.Origin, axis.Step
	}
	return []npz.Entry{
		{Name: "axis_names", Array: npz.Strings(names)},
		{Name: "axis_kinds", Array: npz.Strings(kinds)},
		{Name: "axis_bits", Array: npz.Of(bits)},
		{Name: "axis_ranges", Array: npz.Of(ranges, n, 2)},
		{Name: "axis_origins", Array: npz.Of(origins)},
		{Name: "axis_steps", Array: npz.Of(steps)},
		{Name: "core_axes", Array: npz.Of(coreAxes(s.problem, grid))},
	}
}

// coreAxes returns, for each core, the axis of p whose bit it holds.
func coreAxes(p Problem, grid qtt.Grid) []int {
	axes := make([]int, len(grid.Sizes()))
	for g, i := range p.gridOrder() {
		for _, site := range grid.Sites(g) {
			axes[site] = i
		}
	}
	return axes
}

// fieldPrefix starts the names of the arrays of a field's real part (0) or
// imaginary part (1).
func fieldPrefix(version, mode, field, part int) string {
	if version == 1 {
		return ""
	}
	return fmt.Sprintf("mode_%d_field_%d_%s_", mode, field, [2]string{"real", "imag"}[part])
}

func facePrefix(axis, side int) string {
	return fmt.Sprintf("face_%d_%s_", axis, [2]string{"min", "max"}[side])
}

func trainEntries(prefix string, x *mps.Train[float64]) []npz.Entry {
	var cores []trainfile.Core[float64]
	for _, c := range x.Cores() {
		cores = append(cores, trainfile.Core[float64]{Shape: []int{c.Left, c.Size, c.Right}, Data: c.Data})
	}
	return trainfile.Entries(prefix, cores)
}
