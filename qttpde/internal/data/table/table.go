package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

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

// names returns every name that a header may hold.
func (r Request) names() []string {
	names := slices.Concat(slices.Concat(r.Calls...), r.Arguments, []string{r.Column, r.Function})
	slices.Sort(names)
	return slices.Compact(names)
}

// coordinates returns the names of the arguments' columns, as far as they are known.
func (r Request) coordinates() []string {
	if len(r.Arguments) > 0 {
		return r.Arguments
	}
	return slices.DeleteFunc(slices.Clone(r.Calls[0]), func(name string) bool { return name == "" })
}

// argument names an argument in a message.
func (r Request) argument(k int) string {
	return cmp.Or(r.Calls[0][k], fmt.Sprintf("argument %d", k+1))
}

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
	l, fault := findLayout(content, want.names())
	if fault != nil {
		return Samples{}, fault
	}
	if m := l.asMatrix(want); m != nil {
		return m.samples(want)
	}
	l.findHeaders()
	chosen, fault := chooseColumns(l, want)
	if fault != nil {
		return Samples{}, fault
	}
	columns, _, warnings, fault := l.read(chosen, len(chosen.columns))
	if fault != nil {
		return Samples{}, fault
	}
	return Samples{Coordinates: columns[:want.arity()], Values: columns[want.arity()], Warnings: warnings}, nil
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
