package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// choice is the columns to read.
type choice struct {
	columns  []int   // of the arguments and then of the value
	header   *header // nil if the columns go by position
	warnings []string
}

const unmatched = -1

// chooseColumns finds the columns that want asks for.
func chooseColumns(l *layout, want Request) (choice, *Error) {
	h, fault := l.pickHeader(want.names(), want.coordinates())
	if fault != nil {
		return choice{}, fault
	}
	m := matcher{layout: l, want: want, header: h}
	if m.width() <= want.arity() {
		return choice{}, m.faultf("%s needs %d columns, one for each argument and one for the value, but there are %s",
			want.Function, want.arity()+1, m.list(m.spare(nil, false)))
	}
	columns, fault := m.match()
	if fault != nil {
		return choice{}, fault
	}
	chosen := choice{columns: columns, header: h}
	if doubt := m.doubt(columns); doubt != "" {
		chosen.warnings = []string{doubt + ": " + m.assignment(columns)}
	}
	return chosen, nil
}

// doubt says why the chosen columns may not be the ones meant, or returns "".
func (m matcher) doubt(columns []int) string {
	arguments, value := columns[:len(columns)-1], columns[len(columns)-1]
	if len(m.want.Arguments) > 0 {
		return ""
	}
	if m.header != nil {
		for k, c := range arguments {
			if m.want.Calls[0][k] != "" && countNamed(m.names()[c:c+1], slices.Concat(m.want.Calls...)) == 0 {
				return fmt.Sprintf("the header in line %d does not name every argument", m.header.number)
			}
		}
		if m.header.guessed && !slices.IsSorted(columns) && countNamed(m.names()[value:value+1], m.want.names()) == 0 {
			return fmt.Sprintf("line %d, %.40q, is taken to name the columns", m.header.number, m.header.text)
		}
		return ""
	}
	if m.layout.numbered {
		return "the header only numbers the columns, so they go by position"
	}
	for _, l := range slices.Backward(m.layout.above) {
		if !l.comment {
			return fmt.Sprintf("line %d, %.40q, is taken as a title, not a header, so the columns go by position", l.number, l.text)
		}
		if mentionsOutOfOrder(l.text, m.want.Calls[0]) || listsColumns(l.text, m.width()) {
			return fmt.Sprintf("line %d, %.40q, is taken as a remark, not a header, so the columns go by position", l.number, l.text)
		}
	}
	return ""
}

// assignment says which column is taken for what.
func (m matcher) assignment(columns []int) string {
	parts := make([]string, len(columns))
	for k, c := range columns {
		role := "the value"
		if k < m.want.arity() {
			role = m.want.argument(k)
		}
		parts[k] = m.header.describe(c) + " is " + role
	}
	return strings.Join(parts, ", ")
}

// matcher assigns the columns of one table.
type matcher struct {
	layout *layout
	header *header
	want   Request
}

func (m matcher) names() []string {
	if m.header == nil {
		return nil
	}
	return m.header.names
}

func (m matcher) width() int { return max(len(m.layout.numeric), len(m.names())) }

func (m matcher) faultf(format string, args ...any) *Error {
	if m.header == nil {
		return faultf(0, format, args...)
	}
	return faultf(m.header.number, format, args...)
}

func (m matcher) list(columns []int) string {
	const shown = 12
	var names []string
	for _, c := range columns[:min(shown, len(columns))] {
		names = append(names, strings.TrimPrefix(m.header.describe(c), "column "))
	}
	if len(columns) > shown {
		names = append(names, "…")
	}
	return "columns " + strings.Join(names, ", ")
}

// spare lists the columns not in used. If likely is set it leaves out labels
// and row numbers, unless nothing else remains.
func (m matcher) spare(used []int, likely bool) []int {
	var columns []int
	for c := range m.width() {
		numeric := c < len(m.layout.numeric) && m.layout.numeric[c]
		if !slices.Contains(used, c) && (!likely || numeric && (m.header == nil || !isRowLabel(m.header.names[c]))) {
			columns = append(columns, c)
		}
	}
	if likely && columns == nil {
		return m.spare(used, false)
	}
	return columns
}

// find returns the column with a name, or unmatched.
func (m matcher) find(name string, except int) (int, *Error) {
	switch columns := named(m.names(), name, except); len(columns) {
	case 0:
		return unmatched, nil
	case 1:
		return columns[0], nil
	default:
		return unmatched, m.faultf("%q is ambiguous: it fits %s; rename one, or name the column by its position", name, m.list(columns))
	}
}

// given returns the column that the user named, or numbered from 1.
func (m matcher) given(name string) (int, *Error) {
	c, fault := m.find(name, unmatched)
	if c != unmatched || fault != nil {
		return c, fault
	}
	if position, err := strconv.Atoi(name); err == nil && position >= 1 && position <= m.width() {
		return position - 1, nil
	}
	return unmatched, m.faultf("there is no column %.40q, only %s", name, m.list(m.spare(nil, false)))
}

func (m matcher) match() ([]int, *Error) {
	value := unmatched
	var fault *Error
	if m.want.Column != "" {
		if value, fault = m.given(m.want.Column); fault != nil {
			return nil, fault
		}
	}
	columns, fault := m.arguments(value)
	if fault != nil {
		return nil, fault
	}
	if value == unmatched {
		// A column named like the function holds its values.
		own := slices.DeleteFunc(named(m.names(), m.want.Function, unmatched), func(c int) bool { return slices.Contains(columns, c) })
		if len(own) == 1 {
			value = own[0]
		}
	}
	columns = append(columns, value)
	open := 0
	for k, c := range columns {
		if c == unmatched {
			open++
		} else if slices.Index(columns, c) < k {
			return nil, m.faultf("%s is asked for twice", m.header.describe(c))
		}
	}
	// What is still open goes by position without a header, and by elimination with one.
	spare := m.spare(columns, true)
	if m.header == nil && len(spare) < open {
		spare = m.spare(columns, false)
	}
	first := slices.Index(columns, unmatched)
	switch {
	case open == 0:
	case len(spare) == open && (open == 1 || m.header == nil):
		for _, c := range spare {
			columns[slices.Index(columns, unmatched)] = c
		}
	case m.header == nil && value == unmatched:
		return nil, m.faultf("the columns are ambiguous: there are %d and no header, and %s needs %d; add a header, or set column and arguments to positions%s",
			m.width(), m.want.Function, len(columns), m.layout.commaAdvice())
	case first == len(columns)-1:
		return nil, m.faultf("the column of the values is ambiguous: it could be any of %s; choose one with column = \"…\"", m.list(spare))
	default:
		return nil, m.faultf("no column is named for argument %d of %s(%s), which leaves %s ambiguous; rename them, or name one for each argument with arguments = [\"…\"]",
			first+1, m.want.Function, m.callText(m.want.Calls[0]), m.list(spare))
	}
	return columns, nil
}

func (m matcher) callText(call []string) string {
	names := slices.Clone(call)
	for i := range names {
		if names[i] == "" {
			names[i] = "…"
		}
	}
	return strings.Join(names, ", ")
}

// arguments returns the column of each argument, as far as names tell. One
// function serves all calls, so the call with most named columns decides.
func (m matcher) arguments(value int) ([]int, *Error) {
	best := slices.Repeat([]int{unmatched}, m.want.arity())
	if len(m.want.Arguments) > 0 {
		for k, name := range m.want.Arguments {
			var fault *Error
			if best[k], fault = m.given(name); fault != nil {
				return nil, fault
			}
		}
		return best, nil
	}
	if exact := slices.Index(m.names(), m.want.Function); value == unmatched {
		value = exact
	}
	var decider []string
	most := 0
	for _, call := range m.want.Calls {
		columns := slices.Repeat([]int{unmatched}, len(call))
		found := 0
		for k, axis := range call {
			c, fault := m.find(axis, value)
			if fault != nil {
				return nil, fault
			}
			if c != unmatched && !slices.Contains(columns, c) {
				columns[k] = c
				found++
			}
		}
		if found > most {
			best, most, decider = columns, found, call
		} else if found == len(call) && !slices.Equal(columns, best) {
			return nil, m.faultf("the columns are ambiguous: %[1]s(%[2]s) and %[1]s(%[3]s) match them in different ways; fix one with arguments = [\"…\"]",
				m.want.Function, m.callText(decider), m.callText(call))
		}
	}
	return best, nil
}
