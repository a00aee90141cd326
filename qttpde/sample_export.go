package qttpde

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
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
	_, err := w.resolve(p)
	cells := func(i int) int64 { return 1 << max(p.Axes[i].Bits, 1) }
	for _, path := range paths {
		switch {
		case err != nil:
		case isPicture(path):
			_, err = w.picture(p, path, cells, false)
		default:
			_, err = w.tables(p, path, cells)
		}
	}
	return err
}

// Export writes samples of a window to a file, whole or not at all. The
// extension chooses the format:
//
//   - .csv: a header, then the free coordinates and the values of one point to a row.
//   - .npy: a NumPy array with the layout of [Samples]. Only several formulas give
//     it a dimension for them.
//   - .vtk, .vti: an image for ParaView, of up to three free axes, time after space.
//   - .pvd: a series that ParaView plays, with a .vti file beside it for each time.
//     Without time, a parameter axis is played.
//
// In all but .npy the values of a solution that did not converge have names that
// end in _not_converged.
func (s *Solution) Export(ctx context.Context, path string, w Window) error {
	t, err := w.tables(s.problem, path, s.cells)
	if err != nil {
		return err
	}
	if t.shown, err = s.shown(ctx, w); err != nil {
		return err
	}
	velocity, err := s.velocity(w)
	if err != nil {
		return err
	}
	if t.isImage {
		t.flow = s.problem.along(velocity, t.view.freeByKind())
	}
	if t.played.points == 0 {
		return s.writeTable(ctx, path, t)
	}
	return s.writeSeries(ctx, path, t)
}

// tables says what to write for a window: one table, or one for each frame.
type tables struct {
	// view holds the played axis, if there is one, at a value.
	view    view
	write   func(io.Writer, export.Table) error
	isImage bool
	// played is the extent of axis playedAt, or zero.
	played   extent
	playedAt int

	shown, flow []named
}

func (w Window) tables(p Problem, path string, cells func(axis int) int64) (t tables, err error) {
	if t.view, err = w.resolve(p); err != nil {
		return t, err
	}
	switch extension(path) {
	case ".csv":
		t.write = export.CSV
	case ".npy":
		t.write = export.NPY
	case ".vtk":
		t.write, t.isImage = export.VTK, true
	case ".vti":
		t.write, t.isImage = export.VTI, true
	case ".pvd":
		t.write, t.isImage = export.VTI, true
		if t.playedAt, err = t.view.chooseFrames(path, cells); err != nil {
			return t, err
		}
		t.played = t.view[t.playedAt]
		t.view[t.playedAt].hold(t.played.min)
	default:
		return t, &InputError{File: path, Cause: "the name must end in .csv, .npy, .vtk, .vti or .pvd"}
	}
	if n := len(t.view.free()); t.isImage && n > export.MaxVTKAxes {
		return t, &InputError{File: path, Cause: fmt.Sprintf("a VTK file holds %d axes and the window has %d; slice the others, or write time as a .pvd series", export.MaxVTKAxes, n)}
	}
	return t, t.view.chooseDefaultPoints(cells)
}

func (s *Solution) writeTable(ctx context.Context, path string, t tables) error {
	layout := t.view.free()
	if t.isImage {
		layout = t.view.freeByKind()
		slices.Reverse(layout)
	}
	samples, err := s.sample(ctx, t.view, layout, slices.Concat(t.shown, t.flow))
	if err != nil {
		return err
	}
	count := len(t.shown) * len(samples.Values) / len(samples.Shown)
	table := export.Table{
		Title: "qttpde: " + s.problem.equationText(), Names: samples.Names, Coordinates: samples.Coordinates,
		Quantities: samples.Shown[:len(t.shown)], Values: samples.Values[:count], Flow: samples.Values[count:],
	}
	for k := 0; k < len(table.Quantities) && s.report.Status != Solved; k++ {
		table.Quantities[k] += "_not_converged"
	}
	return atomicfile.Write(path, func(file io.Writer) error { return t.write(interruptible{ctx, file}, table) })
}

// writeSeries makes all frames in a scratch folder before it replaces any.
func (s *Solution) writeSeries(ctx context.Context, path string, t tables) error {
	folder, stem := filepath.Split(strings.TrimSuffix(path, filepath.Ext(path)))
	scratch, err := os.MkdirTemp(filepath.Clean(folder), ".weft-*.tmp")
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer os.RemoveAll(scratch)
	times := t.played.coordinates()
	files := make([]string, len(times))
	for i, time := range times {
		files[i] = fmt.Sprintf("%s_%04d.vti", stem, i)
		t.view[t.playedAt].hold(time)
		if err := s.writeTable(ctx, filepath.Join(scratch, files[i]), t); err != nil {
			return err
		}
	}
	for _, name := range files {
		if err := os.Rename(filepath.Join(scratch, name), filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, func(file io.Writer) error { return export.PVD(file, times, files) })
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
