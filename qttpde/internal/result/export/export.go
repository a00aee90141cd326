package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/file/npz"
)

// MaxVTKAxes is the most axes that a VTK file holds.
const MaxVTKAxes = 3

// Table holds values at all combinations of evenly spaced coordinates.
type Table struct {
	// Title is free text, for the formats that have a place for it.
	Title string
	// Names and Coordinates describe the axes.
	Names       []string
	Coordinates [][]float64
	// Quantity names the values, which are row-major.
	Quantity string
	Values   []float64
}

// number gives the shortest digits that read back exactly.
func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// CSV writes a header and then one row for each value, after its coordinates.
func CSV(w io.Writer, t Table) error {
	out := csv.NewWriter(w)
	row := make([]string, len(t.Names)+1)
	for a, name := range t.Names {
		row[a] = inert(name)
	}
	row[len(t.Names)] = inert(t.Quantity)
	if err := out.Write(row); err != nil {
		return err
	}
	for flat, v := range t.Values {
		row[len(t.Names)] = number(v)
		for a := len(t.Names) - 1; a >= 0; a-- {
			xs := t.Coordinates[a]
			row[a] = number(xs[flat%len(xs)])
			if flat%len(xs) != 0 {
				break // the slower axes have not moved
			}
			flat /= len(xs)
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// inert keeps a spreadsheet from taking text for a formula.
func inert(text string) string {
	if strings.IndexAny(text, "=+-@\t\r") == 0 {
		return "'" + text
	}
	return text
}

// NPY writes the values as a NumPy array with one dimension for each axis.
func NPY(w io.Writer, t Table) error {
	array := npz.Of(t.Values)
	array.Shape = nil
	for _, xs := range t.Coordinates {
		array.Shape = append(array.Shape, len(xs))
	}
	return npz.WriteNPY(w, array)
}

// VTK writes legacy VTK structured points. The format's x varies fastest, so it
// is the last axis of the table.
func VTK(w io.Writer, t Table) error {
	if len(t.Coordinates) > MaxVTKAxes {
		return fmt.Errorf("a VTK file holds %d axes, not %d", MaxVTKAxes, len(t.Coordinates))
	}
	counts, origin, spacing := [MaxVTKAxes]int{1, 1, 1}, [MaxVTKAxes]float64{}, [MaxVTKAxes]float64{1, 1, 1}
	for k := range counts {
		if a := len(t.Coordinates) - 1 - k; a >= 0 {
			xs := t.Coordinates[a]
			counts[k], origin[k], spacing[k] = len(xs), xs[0], (xs[len(xs)-1]-xs[0])/float64(len(xs)-1)
		} else if k > 0 {
			spacing[k] = spacing[0]
		}
	}
	// The title is one line of at most 255 bytes.
	title := strings.Join(strings.Fields(t.Title), " ")
	title = strings.ToValidUTF8(title[:min(len(title), 255)], "")
	_, err := fmt.Fprintf(w, `# vtk DataFile Version 3.0
%s
ASCII
DATASET STRUCTURED_POINTS
DIMENSIONS %d %d %d
ORIGIN %v %v %v
SPACING %v %v %v
POINT_DATA %d
SCALARS %s double 1
LOOKUP_TABLE default
`, title, counts[0], counts[1], counts[2], origin[0], origin[1], origin[2], spacing[0], spacing[1], spacing[2],
		len(t.Values), strings.Join(strings.Fields(t.Quantity), "_"))
	var line []byte
	for i := 0; i < len(t.Values) && err == nil; i++ {
		line = append(strconv.AppendFloat(line[:0], t.Values[i], 'g', -1, 64), '\n')
		_, err = w.Write(line)
	}
	return err
}
