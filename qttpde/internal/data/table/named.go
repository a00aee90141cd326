package table

import (
	"errors"
	"slices"

	"github.com/tensorweft/weft/internal/file/textfile"
)

// Columns are numbers from a table, by the names that were asked for.
type Columns struct {
	// Values has equally long columns. A cell of an optional one is NaN if it is empty
	// or says so, as "NA" does. An optional one that the table lacks is absent.
	Values map[string][]float64
	// Lines has the line of each row.
	Lines []int
	// Unused names the other columns of numbers for a message, or is empty.
	Unused   string
	Warnings []string
}

// ReadNamed returns the columns with the given names from a text table with a
// header. Rows with an empty cell in a required column are skipped with a warning.
func ReadNamed(path string, required, optional []string) (Columns, *Error) {
	content, err := textfile.ReadBytes(path, maxBytes)
	if err != nil {
		return Columns{}, &Error{Cause: errors.Unwrap(err).Error()}
	}
	return parseNamed(content, required, optional)
}

func parseNamed(content []byte, required, optional []string) (Columns, *Error) {
	wanted := slices.Concat(required, optional)
	l, fault := findLayout(content, wanted)
	if fault != nil {
		return Columns{}, fault
	}
	l.findHeaders()
	h, fault := l.pickHeader(wanted, required)
	if fault != nil {
		return Columns{}, fault
	} else if h == nil {
		return Columns{}, faultf(0, "the table needs a header that names its columns, among them %q", required)
	}
	m := matcher{layout: l, header: h}
	chosen := choice{header: h}
	var names []string
	for k, name := range wanted {
		// Case is ignored, but not so far that t takes the column of T.
		taken := slices.IndexFunc(h.names, func(other string) bool {
			other = withoutUnit(other)
			return other != name && slices.Contains(wanted, other) && countNamed([]string{other}, []string{name}) > 0
		})
		switch c, fault := m.find(name, taken); {
		case fault != nil:
			return Columns{}, fault
		case c != unmatched:
			chosen.columns, names = append(chosen.columns, c), append(names, name)
		case k < len(required):
			return Columns{}, m.faultf("there is no column %.40q, only %s", name, m.list(m.spare(nil, false)))
		}
	}
	values, lines, warnings, fault := l.read(chosen, len(required))
	if fault != nil {
		return Columns{}, fault
	}
	columns := Columns{Values: map[string][]float64{}, Lines: lines, Warnings: warnings}
	if unused := slices.DeleteFunc(m.spare(chosen.columns, false), func(c int) bool { return c >= len(l.numeric) || !l.numeric[c] || isRowLabel(h.names[c]) }); len(unused) > 0 {
		columns.Unused = m.list(unused)
	}
	for k, name := range names {
		columns.Values[name] = values[k]
	}
	return columns, nil
}
