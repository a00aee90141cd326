package table

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/file/textfile"
)

// Limits on a file.
const (
	MaxRows    = 1_000_000
	maxColumns = 1024
	maxBytes   = 128 << 20
)

// Request says which columns are wanted.
type Request struct {
	// Calls holds, for each call of the function, the axis that each argument
	// stands for, or "". There is at least one call, and all are equally long.
	Calls [][]string
	// Arguments, if not empty, names the column of each argument in place of Calls.
	Arguments []string
	// Column, if not empty, names the column of the values.
	Column string
	// Function is the name of the function, which its column may have too.
	Function string
}

func (r Request) arity() int { return len(r.Calls[0]) }

// Samples are the wanted columns of a table. All numbers are finite.
type Samples struct {
	Coordinates [][]float64 // one column for each argument
	Values      []float64
	Warnings    []string
}

// Error is a fault in a table.
type Error struct {
	Line  int // from 1, or 0 for the file as a whole
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

func faultf(line int, format string, args ...any) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// Read returns the samples in the file at path.
func Read(path string, want Request) (Samples, *Error) {
	content, err := textfile.ReadBytes(path, maxBytes)
	if err != nil {
		return Samples{}, &Error{Cause: errors.Unwrap(err).Error()}
	}
	return parse(content, want)
}

func parse(content []byte, want Request) (Samples, *Error) {
	if npz.IsNPY(content) {
		return parseArray(content, want)
	}
	text, err := textfile.Decode(content)
	if err != nil {
		return Samples{}, faultf(0, "%v; save the samples as CSV or .npy", err)
	}
	l, fault := findLayout(text)
	if fault != nil {
		return Samples{}, fault
	}
	chosen, fault := chooseColumns(l, want)
	if fault != nil {
		return Samples{}, fault
	}
	return l.samples(chosen)
}

// parseArray reads a matrix with a sample in each row or, as numpy.array([x, y])
// makes it, in each column.
func parseArray(content []byte, want Request) (Samples, *Error) {
	array, err := npz.ParseNPY(content)
	if err != nil {
		return Samples{}, &Error{Cause: err.Error()}
	}
	needed := want.arity() + 1
	if len(array.Shape) != 2 || array.Len() == 0 {
		return Samples{}, faultf(0, "the array has shape %v; expected %d columns, coordinates and then the value, as numpy.column_stack makes them", array.Shape, needed)
	}
	rows, width := array.Shape[0], array.Shape[1]
	rowStride, columnStride := width, 1
	if rows == needed && width > needed {
		rows, width, rowStride, columnStride = width, rows, 1, width
	}
	if rows > MaxRows || width > maxColumns {
		return Samples{}, faultf(0, "the array has shape %v, past the limit of %d rows and %d columns", array.Shape, MaxRows, maxColumns)
	}
	numbers, err := npz.Values[float64](array)
	if err != nil {
		return Samples{}, &Error{Cause: err.Error()}
	}
	l := &layout{numeric: make([]bool, width)}
	for c := range l.numeric {
		l.numeric[c] = true
	}
	chosen, fault := chooseColumns(l, want)
	if fault != nil {
		return Samples{}, fault
	}
	columns := make([][]float64, needed)
	for k, c := range chosen.columns {
		columns[k] = make([]float64, rows)
		for i := range rows {
			v := numbers[i*rowStride+c*columnStride]
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return Samples{}, faultf(0, "sample %d, column %d: %g is not a finite number", i+1, c+1, v)
			}
			columns[k][i] = v
		}
	}
	return Samples{Coordinates: columns[:needed-1], Values: columns[needed-1]}, nil
}

// samples reads the chosen columns of every row.
func (l *layout) samples(chosen choice) (Samples, *Error) {
	columns := make([]numberColumn, len(chosen.columns))
	width := len(l.numeric)
	if chosen.header != nil {
		width = len(chosen.header.names)
	}
	var incomplete []int
	var cells []string
	for _, row := range l.rows {
		if row.comment || l.repeatsHeader(row) {
			continue
		}
		cells = l.split(row.text, cells)
		switch {
		case len(cells) > width:
			return Samples{}, faultf(row.number, "%.80q has %d cells where %d are expected%s", row.text, len(cells), width, l.commaAdvice())
		case l.separator == spaces && len(cells) < len(l.numeric) && len(columns) < len(l.numeric):
			return Samples{}, faultf(row.number, "%.80q has %d cells where %d are expected, and spaces do not show which is missing", row.text, len(cells), len(l.numeric))
		}
		var found [4]number
		complete := true
		for k, c := range chosen.columns {
			if c >= len(cells) || cells[c] == "" {
				complete = false
				continue
			}
			var ok bool
			if found[k], ok = parseNumber(cells[c], l.separator != '\t'); !ok {
				return Samples{}, faultf(row.number, "%s: %.40q is not a number; mend it, empty the cell, or start the line with #", chosen.header.describe(c), cells[c])
			}
		}
		if !complete {
			incomplete = append(incomplete, row.number)
			continue
		}
		for k, c := range chosen.columns {
			columns[k].add(found[k], cells[c], row.number)
		}
	}
	values, fault := resolveMarks(columns)
	if fault != nil {
		return Samples{}, fault
	}
	warnings := append(l.warnings, chosen.warnings...)
	if len(incomplete) > 0 {
		warnings = append(warnings, "skipped for an empty cell: "+listLines(incomplete))
	}
	last := len(values) - 1
	return Samples{Coordinates: values[:last], Values: values[last], Warnings: warnings}, nil
}

func (l *layout) commaAdvice() string {
	if l.separator != ',' {
		return ""
	}
	return "; if some commas are decimal marks, separate the cells with semicolons"
}

func listLines(numbers []int) string {
	const shown = 8
	if len(numbers) == 1 {
		return "line " + strconv.Itoa(numbers[0])
	}
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers[:min(shown, len(numbers))]), "[]"), " ", ", ")
	if len(numbers) > shown {
		list += fmt.Sprintf(" and %d more", len(numbers)-shown)
	}
	return "lines " + list
}
