package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/file/textfile"
)

// layout is the structure of a text table.
type layout struct {
	separator byte
	aligned   bool   // runs of tabs count as one
	numeric   []bool // for each column, whether it mostly holds numbers
	// headers are the lines that may name the columns, nearest to the rows
	// first. Only the names tell a header from a title or a row of units.
	headers  []header
	above    []line // the titles, comments and headers, in the file's order
	numbered bool   // a header only numbers the columns, so they go by position
	rows     []line
	warnings []string
}

// findLayout works out the structure of a text. The wanted names tell a header
// that holds numbers from a damaged row.
func findLayout(content []byte, wanted []string) (*layout, *Error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, faultf(0, "%v; save the samples as CSV or .npy", err)
	}
	lines, fault := splitLines(text)
	if fault != nil {
		return nil, fault
	}
	sample := spread(lines)
	l := &layout{separator: findSeparator(sample)}
	if l.separator == 0 {
		return nil, noRows(lines)
	}
	l.aligned = l.separator == '\t' && alignedByTabs(sample)
	l.findColumns(sample)
	if len(l.numeric) > maxColumns {
		return nil, faultf(0, "the table has more than the limit of %d columns; it needs one sample to a row", maxColumns)
	}
	start := l.firstRow(lines, wanted)
	if start < 0 {
		return nil, noRows(lines)
	}
	end := len(lines)
	for ; end > start+1 && (lines[end-1].comment || l.isRemark(lines[end-1])); end-- {
		if !lines[end-1].comment && len(l.warnings) < 3 {
			l.warnings = append(l.warnings, fmt.Sprintf("line %d, %.40q, is taken as a closing remark", lines[end-1].number, lines[end-1].text))
		}
	}
	l.above, l.rows = lines[max(0, start-headerReach):start], lines[start:end]
	return l, nil
}

// spread picks lines from all over the file, enough to judge its layout by.
func spread(lines []line) []line {
	const wanted, longest = 200, 64 << 10
	var sample []line
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.comment })
	for i := 0; i < len(lines); i += 1 + len(lines)/wanted {
		l := lines[i]
		l.text = l.text[:min(len(l.text), longest)]
		sample = append(sample, l)
	}
	return sample
}

func noRows(lines []line) *Error {
	for _, l := range slices.Backward(lines) {
		if !l.comment {
			return faultf(l.number, "found no rows of two or more numbers, a point and its value; the last line is %.60q", l.text)
		}
	}
	return faultf(0, "the file holds no samples")
}

// alignedByTabs reports whether tabs line cells up rather than mark empty ones:
// every line then has equally many filled cells.
func alignedByTabs(lines []line) bool {
	filled := 0
	for _, l := range lines {
		if n := count(splitCells(l.text, '\t', nil), isFilled); filled == 0 && n > 1 {
			filled = n
		} else if filled > 0 && n != filled {
			return false
		}
	}
	return true
}

func (l *layout) split(text string, buffer []string) []string {
	cells := splitCells(text, l.separator, buffer)
	if l.aligned && count(cells, isFilled) == len(l.numeric) || l.aligned && l.numeric == nil {
		return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })
	}
	return cells
}

// findColumns sets the number of columns to the commonest, and tells which hold numbers.
func (l *layout) findColumns(sample []line) {
	var widths, numbers, words [maxColumns + 2]int
	width := 0
	for _, row := range sample {
		cells := l.split(row.text, nil)
		if count(cells, isNumber) < 2 {
			continue
		}
		if widths[len(cells)]++; widths[len(cells)] >= widths[width] {
			width = len(cells)
		}
		for c, cell := range cells {
			if isNumber(cell) {
				numbers[c]++
			} else if cell != "" {
				words[c]++
			}
		}
	}
	l.numeric = make([]bool, width)
	for c := range l.numeric {
		l.numeric[c] = numbers[c] > words[c]
	}
}

// tally counts the numbers and the words that a line has in the numeric columns.
func (l *layout) tally(row line) (numbers, words, cells int) {
	split := l.split(row.text, nil)
	for c, cell := range split[:min(len(split), len(l.numeric))] {
		switch {
		case !l.numeric[c] || cell == "":
		case isNumber(cell):
			numbers++
		default:
			words++
		}
	}
	return numbers, words, len(split)
}

// firstRow returns the index of the first line of samples, or -1. Damaged rows
// just above the first sound one count, so that they cannot pass for a title.
func (l *layout) firstRow(lines []line, wanted []string) int {
	start := slices.IndexFunc(lines, func(row line) bool {
		numbers, words, _ := l.tally(row)
		return !row.comment && numbers >= 2 && words == 0
	})
	for i := start - 1; i >= 0; i-- {
		if lines[i].comment {
			continue
		}
		numbers, words, cells := l.tally(lines[i])
		split := l.split(lines[i].text, nil)
		if numbers == 0 || words > 0 && (cells != len(l.numeric) && !isNumber(split[0]) || l.namesAny(split, wanted)) {
			break
		}
		start = i
	}
	return start
}

// namesAny reports whether a word above a column of numbers is a wanted name.
func (l *layout) namesAny(cells, wanted []string) bool {
	var words []string
	for c, cell := range cells[:min(len(cells), len(l.numeric))] {
		if l.numeric[c] && !isNumber(cell) {
			words = append(words, cell)
		}
	}
	return countNamed(words, wanted) > 0
}

// isRemark reports whether a line is words alone, and too few cells for a row.
func (l *layout) isRemark(row line) bool {
	cells := l.split(row.text, nil)
	return !strings.ContainsAny(row.text[:1], "0123456789+-.") && count(cells, isNumber) == 0 &&
		(len(cells) == 1 || l.separator == spaces && len(cells) != len(l.numeric))
}

// leadingRows returns the cells of the first rows, enough to judge a column by.
func (l *layout) leadingRows() [][]string {
	const enough = 2000
	var rows [][]string
	for _, row := range l.rows[:min(len(l.rows), enough)] {
		if cells := l.split(row.text, nil); !row.comment && len(cells) > 0 {
			rows = append(rows, cells)
		}
	}
	return rows
}
