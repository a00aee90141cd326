package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// read returns the chosen columns of every row, and its line. A row is skipped if one
// of the first so many, the required ones, is empty; other empty cells are NaN.
func (l *layout) read(chosen choice, required int) (values [][]float64, lines []int, warnings []string, fault *Error) {
	columns := make([]numberColumn, len(chosen.columns))
	width := len(l.numeric)
	if chosen.header != nil {
		width = len(chosen.header.names)
	}
	var incomplete []int
	var cells []string
	found := make([]number, len(columns))
	for _, row := range l.rows {
		if row.comment || l.repeatsHeader(row) {
			continue
		}
		cells = l.split(row.text, cells)
		switch {
		case len(cells) > width:
			return nil, nil, nil, faultf(row.number, "%.80q has %d cells where %d are expected%s", row.text, len(cells), width, l.commaAdvice())
		case l.separator == spaces && len(cells) < len(l.numeric) && required < len(l.numeric):
			return nil, nil, nil, faultf(row.number, "%.80q has %d cells where %d are expected, and spaces do not show which is missing", row.text, len(cells), len(l.numeric))
		}
		complete := true
		for k, c := range chosen.columns {
			if c >= len(cells) || cells[c] == "" || k >= required && marksAGap(cells[c]) {
				found[k], complete = number{value: math.NaN()}, complete && k >= required
				continue
			}
			var ok bool
			if found[k], ok = parseNumber(cells[c], l.separator != '\t'); !ok {
				return nil, nil, nil, notNumber(row, chosen.header.describe(c), cells[c])
			}
		}
		if !complete {
			incomplete = append(incomplete, row.number)
			continue
		}
		lines = append(lines, row.number)
		for k, n := range found {
			columns[k].add(n, row.number)
		}
	}
	if values, fault = resolveMarks(columns); fault != nil {
		return nil, nil, nil, fault
	}
	warnings = append(l.warnings, chosen.warnings...)
	if len(incomplete) > 0 {
		warnings = append(warnings, "skipped for an empty cell: "+listLines(incomplete))
	}
	return values, lines, warnings, nil
}

// marksAGap reports whether a cell is what R, NumPy, MATLAB or a spreadsheet writes
// for a value that it does not have.
func marksAGap(cell string) bool {
	return slices.Contains([]string{"na", "n/a", "#n/a", "nan"}, strings.ToLower(cell))
}

func notNumber(row line, column, cell string) *Error {
	return faultf(row.number, "%s: %.40q is not a number; mend it, empty the cell, or start the line with #", column, cell)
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
