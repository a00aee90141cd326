package qttpde

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/export"
)

// Check returns the [InputError] that sampling w on a box with these axes
// would, or exporting or plotting it to one of the paths. It spares a solve
// whose result could not be written.
// [Problem.Check] also knows the formulas and the region.
func (w Window) Check(axes []Axis, paths ...string) error {
	return Problem{Axes: axes}.checkWindow(w, paths)
}

func (p Problem) checkWindow(w Window, paths []string) error {
	axes := p.Axes
	if _, err := w.resolve(axes); err != nil {
		return err
	}
	for _, path := range paths {
		var err error
		if _, isPicture := pictureFormat(path); isPicture {
			_, err = w.pictureView(axes, path)
		} else {
			_, _, err = w.tableView(axes, path, func(i int) int64 { return 1 << max(axes[i].Bits, 1) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Export writes samples of a window to a file, whole or not at all. The
// extension chooses the format:
//
//   - .csv: a header, then the free coordinates and u of one sample to a row.
//   - .npy: a NumPy array with the layout of [Samples].
//   - .vtk: structured points for ParaView; up to three free axes, time last.
//
// In CSV and VTK the values of a solution that did not converge are named
// u_not_converged.
func (s *Solution) Export(ctx context.Context, path string, w Window) error {
	v, write, err := w.tableView(s.problem.Axes, path, s.cells)
	if err != nil {
		return err
	}
	layout := v.free()
	if extension(path) == ".vtk" {
		layout = v.freeWithTimeLast()
		slices.Reverse(layout)
	}
	samples, err := s.sample(ctx, v, layout, []named{{"u", formula.U()}})
	if err != nil {
		return err
	}
	table := export.Table{
		Title: "qttpde: " + s.problem.Equation,
		Names: samples.Names, Coordinates: samples.Coordinates,
		Quantity: "u", Values: samples.Values,
	}
	if s.report.Status != Solved {
		table.Quantity = "u_not_converged"
	}
	return atomicfile.Write(path, func(file io.Writer) error { return write(interruptible{ctx, file}, table) })
}

// interruptible fails its writes once its context has ended.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// tableView returns the samples that w takes for a file, and the file's writer.
func (w Window) tableView(axes []Axis, path string, cells func(axis int) int64) (view, func(io.Writer, export.Table) error, error) {
	v, err := w.resolve(axes)
	if err != nil {
		return nil, nil, err
	}
	var write func(io.Writer, export.Table) error
	switch extension(path) {
	case ".csv":
		write = export.CSV
	case ".npy":
		write = export.NPY
	case ".vtk":
		write = export.VTK
		if n := len(v.free()); n > export.MaxVTKAxes {
			return nil, nil, &InputError{File: path, Cause: fmt.Sprintf("a VTK file holds %d axes and the window has %d; slice the others", export.MaxVTKAxes, n)}
		}
	default:
		return nil, nil, &InputError{File: path, Cause: "the name must end in .csv, .npy or .vtk"}
	}
	return v, write, v.chooseDefaultPoints(cells)
}
