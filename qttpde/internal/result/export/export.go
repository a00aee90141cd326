package export

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/file/spreadsheet"
)

// Table holds values at all combinations of evenly spaced coordinates.
type Table struct {
	// Title is free text, for the formats that have a place for it.
	Title string
	// Names and Coordinates describe the axes.
	Names       []string
	Coordinates [][]float64
	// Quantities names at least one. Values holds a row-major array for each.
	Quantities []string
	Values     []float64
	// Flow, which only VTK holds, is empty or has such an array for each component
	// of a velocity, from that along the last axis on.
	Flow []float64
}

// size returns the number of values of one quantity.
func (t Table) size() int { return len(t.Values) / len(t.Quantities) }

// number gives the shortest digits that read back exactly.
func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// CSV writes a header and then one row for each point: its coordinates and its values.
func CSV(w io.Writer, t Table) error {
	out, row := csv.NewWriter(w), slices.Concat(t.Names, t.Quantities)
	for i, name := range row {
		row[i] = spreadsheet.Text(name)
	}
	if err := out.Write(row); err != nil {
		return err
	}
	size := t.size()
	for flat := range size {
		for k := range t.Quantities {
			row[len(t.Names)+k] = number(t.Values[k*size+flat])
		}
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

// NPY writes the values as a NumPy array with one dimension for each axis. Several
// quantities get one more, in front.
func NPY(w io.Writer, t Table) error {
	array := npz.Of(t.Values)
	if array.Shape = nil; len(t.Quantities) > 1 {
		array.Shape = []int{len(t.Quantities)}
	}
	for _, xs := range t.Coordinates {
		array.Shape = append(array.Shape, len(xs))
	}
	return npz.WriteNPY(w, array)
}
