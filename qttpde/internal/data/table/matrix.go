package table

import (
	"fmt"
	"slices"
	"strings"
)

// matrix is a table of a function of two arguments, with one argument down its
// left edge and the other along its top.
type matrix struct {
	*layout
	edge   line     // the top edge, which is none of the layout's rows
	corner string   // the cell where the edges meet
	top    []string // the other cells of the top edge
}

// The names by which Request.Arguments can refer to the edges.
const (
	leftEdge = "left"
	topEdge  = "top"
)

// asMatrix returns the table as a matrix, or nil if it is none.
func (l *layout) asMatrix(want Request) *matrix {
	if want.arity() != 2 || want.Column != "" || len(l.numeric) < 3 || !l.numeric[0] {
		return nil
	}
	body := *l
	m := &matrix{layout: &body, edge: l.rows[0]}
	// An edge that starts with a name has been taken for a header.
	if n := len(l.above); n > 0 && m.setEdge(l.above[n-1], want) && !isNumber(m.corner) {
		body.above = l.above[:n-1]
	} else if body.rows = l.rows[1:]; !m.setEdge(l.rows[0], want) || !m.cornerIsNoSample() {
		return nil
	}
	var left []string
	for _, row := range body.leadingRows() {
		left = append(left, row[0])
	}
	// pandas writes a table of three nameless columns much like a matrix.
	if len(left) < 2 || len(m.top) == 3 && m.corner == "" && arePlaceholders(m.top) || !m.isLabelled(want) && !isMonotonic(left) {
		return nil
	}
	return m
}

// setEdge takes a line as the top edge, if it has a coordinate for every column of values.
func (m *matrix) setEdge(edge line, want Request) bool {
	text := edge.text
	if edge.comment {
		text = uncomment(text)
	}
	cells := m.split(text, nil)
	start := len(cells) - (len(m.numeric) - 1)
	if start < 0 || start > 1 && m.separator != spaces {
		return false
	}
	m.edge, m.corner, m.top = edge, strings.Join(cells[:start], " "), cells[start:]
	return isMonotonic(m.top) || m.isLabelled(want) && 2*count(m.top, isNumber) > len(m.top) && countNamed(m.top, want.names()) == 0
}

// cornerIsNoSample reports whether the first row is an edge although it starts
// the numbers. Arrays of numbers have 0 in the corner, and gnuplot's the number
// of columns; a narrow table could look so by chance, or have a header.
func (m *matrix) cornerIsNoSample() bool {
	const wide = 4
	if m.hasPlainHeader() {
		return false
	}
	n, ok := parseNumber(m.corner, true)
	return !ok || len(m.top) >= wide && (n.value == 0 || n.value == float64(len(m.top)))
}

func isMonotonic(cells []string) bool {
	rising, falling, previous := true, true, 0.0
	for i, cell := range cells {
		n, ok := parseNumber(cell, true)
		if !ok {
			return false
		}
		if i > 0 {
			rising, falling = rising && n.value > previous, falling && n.value < previous
		}
		previous = n.value
	}
	return rising || falling
}

// edgeNames returns what the corner calls the left edge and the top: y\x and
// y/x name both, and a single name is that of the column below it.
func (m *matrix) edgeNames(want Request) []string {
	left, top, found := strings.Cut(m.corner, `\`)
	if !found {
		if left, top, _ = strings.Cut(m.corner, "/"); countNamed([]string{top}, want.coordinates()) == 0 {
			left, top = m.corner, "" // the slash starts a unit
		}
	}
	return []string{strings.Trim(left, ` \`), strings.Trim(top, ` \`)}
}

func (m *matrix) isLabelled(want Request) bool {
	return countNamed(m.edgeNames(want), want.coordinates()) > 0
}

// firstIsLeft reports whether the first argument runs down the left edge, and
// whether the table or the request says so.
func (m *matrix) firstIsLeft(want Request) (left, known bool) {
	names := want.Calls[0]
	if len(want.Arguments) > 0 {
		names = want.Arguments
	}
	for _, edges := range [][]string{m.edgeNames(want), {leftEdge, topEdge}} {
		for k, name := range names {
			if found := named(edges, name, unmatched); len(found) == 1 {
				return found[0] == k, true
			}
		}
	}
	return false, false
}

// samples returns a sample for each filled cell.
func (m *matrix) samples(want Request) (Samples, *Error) {
	if len(m.rows)*len(m.top) > MaxRows {
		return Samples{}, faultf(0, "the matrix has more than the limit of %d samples", MaxRows)
	}
	columns := make([]numberColumn, 3) // left, top, value
	top := make([]number, len(m.top))
	for c, cell := range m.top {
		var ok bool
		if top[c], ok = parseNumber(cell, true); !ok {
			return Samples{}, faultf(m.edge.number, "column %d: %.40q is not a number, as the top edge of a matrix needs", c+2, cell)
		}
	}
	var incomplete []int
	var cells []string
	for _, row := range m.rows {
		if row.comment {
			continue
		}
		cells = m.split(row.text, cells)
		if len(cells) > len(m.numeric) || m.separator == spaces && len(cells) < len(m.numeric) {
			return Samples{}, faultf(row.number, "%.80q has %d cells where %d are expected%s", row.text, len(cells), len(m.numeric), m.commaAdvice())
		}
		if count(cells, isFilled) < len(m.numeric) {
			incomplete = append(incomplete, row.number)
		}
		var left number
		for c, cell := range cells {
			n, ok := parseNumber(cell, m.separator != '\t')
			switch {
			case cell == "" && c > 0:
			case !ok:
				return Samples{}, notNumber(row, fmt.Sprintf("column %d", c+1), cell)
			case c == 0:
				left = n
			default:
				columns[0].add(left, row.number)
				columns[1].add(top[c-1], m.edge.number)
				columns[2].add(n, row.number)
			}
		}
	}
	values, fault := resolveMarks(columns)
	if fault != nil {
		return Samples{}, fault
	}
	s := Samples{Coordinates: values[:2], Values: values[2], Warnings: m.warnings}
	left, known := m.firstIsLeft(want)
	if !left {
		slices.Reverse(s.Coordinates)
	}
	if !known && len(want.Arguments) > 0 {
		return Samples{}, faultf(m.edge.number, "the table is a matrix, whose edges are called %q and %q in arguments", leftEdge, topEdge)
	} else if !known {
		s.Warnings = append(s.Warnings, fmt.Sprintf(`the table is taken as a matrix with %s along the top and %s down the left edge; write %[2]s\%[1]s in its corner to confirm that, or %[1]s\%[2]s`,
			want.argument(0), want.argument(1)))
	}
	if len(incomplete) > 0 {
		s.Warnings = append(s.Warnings, "empty cells are skipped in "+listLines(incomplete))
	}
	return s, nil
}
