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

// solutionFormat is described in docs/file-format.md.
var solutionFormat = trainfile.Format{Name: "weft-solution", Version: 1}

var kindNames = [...]string{model.Interior: "interior", model.Periodic: "periodic", model.Time: "time", model.Parameter: "parameter"}

// storedProblem is a Problem in a solution file, with the keys of a problem
// file. The axes have arrays of their own.
type storedProblem struct {
	Equation    string                `json:"equation"`
	Initial     string                `json:"initial,omitempty"`
	InitialRate string                `json:"initial_rate,omitempty"`
	Exact       string                `json:"exact,omitempty"`
	Parameters  map[string]float64    `json:"parameters,omitempty"`
	Boundary    map[string]string     `json:"boundary,omitempty"`
	Data        map[string]storedData `json:"data,omitempty"`
}

// storedData has the fields of Data, and leaves out the samples.
type storedData struct {
	File        string      `json:"file,omitempty"`
	Column      string      `json:"column,omitempty"`
	Arguments   []string    `json:"arguments,omitempty"`
	Coordinates [][]float64 `json:"-"`
	Values      []float64   `json:"-"`
	Fit         Fit         `json:"fit,omitempty"`
	Degree      int         `json:"degree,omitempty"`
	Smoothing   *float64    `json:"smoothing,omitempty"`
}

// Save writes the solution, its problem and its report as a .npz file that
// [Load] and NumPy read. The file is written whole or not at all. It leaves out
// the problem's Go functions and the samples of its data.
func (s *Solution) Save(path string) error {
	p := s.problem
	stored := storedProblem{p.Equation, p.Initial, p.InitialRate, p.Exact, p.Parameters, p.Boundary, map[string]storedData{}}
	for name, d := range p.Data {
		stored.Data[name] = storedData(d)
	}
	problem, err := json.Marshal(stored)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	report, err := json.Marshal(s.report)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	trains, err := s.current().fields[0].Trains(context.Background())
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	ordering := OrderingSerial
	if s.Grid().Ordering() == qtt.Interleaved {
		ordering = OrderingInterleaved
	}
	entries := slices.Concat([]npz.Entry{
		{Name: "status", Array: npz.Text(string(s.report.Status))},
		{Name: "report", Array: npz.Text(string(report))},
		{Name: "problem", Array: npz.Text(string(problem))},
		{Name: "ordering", Array: npz.Text(string(ordering))},
	}, s.axisEntries(trains), trainEntries("", trains.Interior()))
	for g, i := range p.gridOrder() {
		for side := range 2 {
			if face := trains.Face(g, side); face != nil {
				entries = append(entries, trainEntries(facePrefix(i, side), face)...)
			}
		}
	}
	return solutionFormat.Save(path, entries)
}

// axisEntries describes the axes in the order of the problem.
func (s *Solution) axisEntries(trains *field.Trains) []npz.Entry {
	n, grid := len(s.problem.Axes), s.Grid()
	names, kinds, bits := make([]string, n), make([]string, n), make([]int, n)
	ranges, origins, steps := make([]float64, 2*n), make([]float64, n), make([]float64, n)
	for g, i := range s.problem.gridOrder() {
		span, axis := trains.Box()[g], grid.Axis(g)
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
