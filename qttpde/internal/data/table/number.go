package table

import (
	"strconv"
	"strings"
)

// number is the reading of one cell.
type number struct {
	cell  string
	value float64
	mark  byte // the decimal mark, or 0 if there is none
	// doubtful says that the mark could also group thousands, as in 1,234.
	doubtful bool
}

// parseNumber reads a finite decimal number with a point or a comma, grouped
// thousands, or one of Fortran's exponents.
func parseNumber(cell string, spaceGroups bool) (n number, ok bool) {
	if len(cell) > 400 {
		return n, false
	}
	n.cell = cell
	cell = strings.ReplaceAll(strings.ReplaceAll(cell, "−", "-"), "–", "-")
	sign := ""
	if cell != "" && (cell[0] == '-' || cell[0] == '+') {
		sign, cell = cell[:1], cell[1:]
	}
	mantissa, exponent := cell, ""
	if i := strings.IndexAny(cell, "eEdD+-"); i >= 0 {
		mantissa, exponent = cell[:i], cell[i:]
		if exponent[0] > '9' {
			exponent = exponent[1:]
		} else if len(exponent) != 4 || exponent[1] == '0' || !strings.Contains(mantissa, ".") {
			return n, false // Fortran drops the letter only from an exponent of three digits
		}
		if !allDigits(strings.TrimLeft(exponent, "+-")) {
			return n, false
		}
		exponent = "e" + exponent
	}
	whole, fraction := mantissa, ""
	if i := strings.LastIndexAny(mantissa, ".,"); i >= 0 && strings.IndexByte(mantissa, mantissa[i]) == i {
		whole, fraction, n.mark = mantissa[:i], mantissa[i+1:], mantissa[i]
		if !allDigits(fraction) && (fraction != "" || n.mark == ',') {
			return n, false
		}
		n.doubtful = exponent == "" && len(fraction) == 3 && leadsGroups(whole)
	}
	if whole != "" && !allDigits(whole) {
		if whole, ok = ungroup(whole, spaceGroups); !ok {
			return n, false
		}
	}
	var err error
	n.value, err = strconv.ParseFloat(sign+whole+"."+fraction+exponent, 64)
	return n, err == nil
}

func allDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

func leadsGroups(s string) bool { return len(s) <= 3 && allDigits(s) && s[0] != '0' }

// ungroup takes the separators out of a whole number such as 1'234'567.
func ungroup(whole string, spaceGroups bool) (digits string, ok bool) {
	for _, separator := range [...]string{",", ".", "'", "’", "\u00a0", "\u202f", "\u2009", " "} {
		groups := strings.Split(whole, separator)
		ok = leadsGroups(groups[0]) && (spaceGroups || separator != " ")
		for _, group := range groups[1:] {
			ok = ok && len(group) == 3 && allDigits(group)
		}
		if ok {
			return strings.Join(groups, ""), true
		}
	}
	return "", false
}

// numberColumn gathers the numbers of a column, and the evidence on its decimal mark.
type numberColumn struct {
	values []float64
	marks  marks
	doubts []doubt
}

// marks records which signs were seen where they can only be decimal marks.
type marks struct{ point, comma bool }

type doubt struct {
	cell        string
	index, line int
}

func (c *numberColumn) add(n number, line int) {
	if n.doubtful {
		c.doubts = append(c.doubts, doubt{n.cell, len(c.values), line})
	} else {
		c.marks.point = c.marks.point || n.mark == '.'
		c.marks.comma = c.marks.comma || n.mark == ','
	}
	c.values = append(c.values, n.value)
}

// resolveMarks settles each doubtful number by the rest of its column, or else
// by the rest of the table.
func resolveMarks(columns []numberColumn) ([][]float64, *Error) {
	var table marks
	for _, c := range columns {
		table = marks{table.point || c.marks.point, table.comma || c.marks.comma}
	}
	values := make([][]float64, len(columns))
	for k, c := range columns {
		seen := c.marks
		if seen == (marks{}) {
			seen = table
		}
		for _, d := range c.doubts {
			comma := strings.Contains(d.cell, ",")
			if comma && seen.comma && !seen.point || !comma && (seen.point || !seen.comma) {
				continue
			}
			grouped, _ := parseNumber(strings.NewReplacer(",", "", ".", "").Replace(d.cell), false)
			if !comma || !c.marks.point || c.marks.comma {
				return nil, faultf(d.line, "%q is ambiguous: it could be %g or %g; write all numbers with one decimal mark, best a point, and no thousands separator",
					d.cell, c.values[d.index], grouped.value)
			}
			c.values[d.index] = grouped.value
		}
		values[k] = c.values
	}
	return values, nil
}
