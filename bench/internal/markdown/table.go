// Package markdown prints the tables of the benchmarks, ready for the manual.
package markdown

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Table prints each row as soon as it is measured.
type Table struct{ out io.Writer }

// NewTable prints the head of a table.
func NewTable(out io.Writer, columns ...string) Table {
	fmt.Fprintf(out, "\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
	return Table{out}
}

// Row prints one row.
func (t Table) Row(cells ...any) {
	for _, c := range cells {
		fmt.Fprintf(t.out, "| %v ", c)
	}
	fmt.Fprintln(t.out, "|")
}

// Missing stands for a figure that was not measured.
const Missing = "–"

// Figure writes three digits without an exponent, or Missing for a number that
// is not positive and finite.
func Figure(x float64) string {
	if !(x > 0) || math.IsInf(x, 0) {
		return Missing
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2e", x), 64)
	return strconv.FormatFloat(rounded, 'f', max(0, 2-int(math.Floor(math.Log10(rounded)))), 64)
}

// Small writes two digits and an exponent, or Missing for zero.
func Small(x float64) string {
	if x == 0 {
		return Missing
	}
	return strings.NewReplacer("e-0", "e-", "e+00", "").Replace(fmt.Sprintf("%.1e", x))
}

// Time writes seconds in a unit that suits them.
func Time(seconds float64) string {
	switch {
	case seconds == 0:
		return Missing
	case seconds < 1:
		return Figure(seconds*1e3) + " ms"
	}
	return Figure(seconds) + " s"
}
