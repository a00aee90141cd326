package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// headerReach is how many lines above the rows are searched for a header.
const headerReach = 100

// header is one reading of a line as the names of the columns.
type header struct {
	line
	names []string
	// doubtful marks a comment, or a line without the rows' separator.
	doubtful bool
	// guessed marks names that were picked out of a sentence.
	guessed bool
}

// describe names a column in a message. The header may be nil.
func (h *header) describe(column int) string {
	if h == nil || column >= len(h.names) || h.names[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return fmt.Sprintf("column %.40q", h.names[column])
}

// findHeaders lists the readings of the lines above the rows, the plain ones first.
func (l *layout) findHeaders() {
	l.skipColumnNumbers()
	rowNames := l.hasRowNames()
	var guesses []header
	for _, candidate := range slices.Backward(l.above) {
		names := l.names(candidate, rowNames)
		if names != nil && arePlaceholders(names) {
			l.numbered = true
			l.numeric[0] = l.numeric[0] && names[0] != ""
			continue
		}
		doubtful := candidate.comment || len(l.split(candidate.text, nil)) == 1
		if names != nil && !(doubtful && slices.ContainsFunc(names, isFiller)) {
			l.headers = append(l.headers, header{line: candidate, names: names, doubtful: doubtful})
		}
		if doubtful || names == nil {
			guesses = append(guesses, listsIn(candidate, len(l.numeric))...)
		}
	}
	l.headers = slices.Concat(l.headers, legendIn(l.above, len(l.numeric)), guesses)
}

// pickHeader returns the candidate that has most of the wanted names, or nil. A
// doubtful one is a header only if it has some.
func (l *layout) pickHeader(wanted, coordinates []string) (*header, *Error) {
	var best *header
	most := 0
	for i, h := range l.headers {
		found := countNamed(h.names, wanted)
		if h.guessed && !isPlausible(h.names, coordinates, found) {
			continue
		}
		if found > most || best == nil && !h.doubtful {
			best, most = &l.headers[i], found
		}
	}
	if best != nil && len(best.names) < len(l.numeric) {
		return nil, faultf(best.number, "the header has %d names, but the rows have %d cells%s", len(best.names), len(l.numeric), l.commaAdvice())
	}
	return best, nil
}

// isPlausible reports whether words from a sentence can be trusted as a header:
// they hold all coordinates, and either start with them or name more.
func isPlausible(names, coordinates []string, found int) bool {
	n := len(coordinates)
	return countNamed(names, coordinates) == n && (found > n || countNamed(names[:min(n, len(names))], coordinates) == n)
}

// names returns the column names in a line, or nil if it cannot be a header.
func (l *layout) names(candidate line, rowNames bool) []string {
	text := candidate.text
	if candidate.comment {
		text = uncomment(text)
	}
	width := len(l.numeric)
	names := l.split(text, nil)
	if len(names) > width {
		names = joinCalls(names, l.separator)
	}
	spaced := l.separator == spaces || len(names) == 1
	if spaced {
		names = spacedNames(text, width)
	}
	if rowNames && !candidate.comment {
		if spaced && len(names) != width {
			names = spacedNames(text, width-1)
		}
		if len(names) == width-1 {
			names = slices.Insert(names, 0, "") // R writes no name above its row names
		}
	}
	if count(names, isFilled) < 2 || (spaced || candidate.comment) && len(names) != width {
		return nil
	}
	return names
}

// joinCalls mends names such as f(x,y) that were cut at the separator.
func joinCalls(cells []string, separator byte) []string {
	var names []string
	open := 0
	for _, cell := range cells {
		if open > 0 {
			names[len(names)-1] += string(separator) + cell
		} else {
			names = append(names, cell)
		}
		open += strings.Count(cell, "(") + strings.Count(cell, "[") - strings.Count(cell, ")") - strings.Count(cell, "]")
	}
	if open != 0 {
		return cells
	}
	return names
}

var (
	wordAndUnit = regexp.MustCompile(`("[^"]*"|[^\s,;(\[]+)( *(\([^)]*\)|\[[^\]]*\])+| +(/|in) +[^\s,;]+)?`)
	wordsToGap  = regexp.MustCompile(`\S+( \S+)*`)
	word        = regexp.MustCompile(`\S+`)
	placeholder = regexp.MustCompile(`(?i)^(v|var|col|column|field)? ?(\d+)$`)
)

// spacedNames splits a header at spaces, although names and units may hold some.
func spacedNames(text string, width int) []string {
	var names []string
	for _, pattern := range [...]*regexp.Regexp{wordAndUnit, wordsToGap, word} {
		if names = pattern.FindAllString(text, width+1); len(names) == width {
			break
		}
	}
	for i, name := range names {
		names[i] = strings.Trim(name, `"`)
	}
	return names
}

// arePlaceholders recognises what programs write for columns without names:
// 0, 1, 2 or V1, V2, V3, perhaps beside a column of row numbers.
func arePlaceholders(names []string) bool {
	if names[0] == "" {
		names = names[1:]
	}
	first := 0
	for c, name := range names {
		parts := placeholder.FindStringSubmatch(name)
		if parts == nil {
			return false
		}
		if c == 0 && parts[2] == "1" {
			first = 1
		}
		if parts[2] != strconv.Itoa(first+c) {
			return false
		}
	}
	return len(names) > 1
}

// skipColumnNumbers takes away a first row 0, 1, 2, … if it is the header that
// pandas writes for an array, and not a sample.
func (l *layout) skipColumnNumbers() {
	rows := l.leadingRows()
	if len(rows) < 2 || !arePlaceholders(rows[0]) || rows[0][0] == "1" || l.hasPlainHeader() {
		return
	}
	first, last := rows[0], len(rows[0])-1
	// As a sample the row would contradict another, or be written in another style.
	contradicts, padded, bare := first[0] == "", false, false
	for _, row := range rows[1:] {
		same := len(row) == len(first)
		for c, cell := range row {
			n, _ := parseNumber(cell, true)
			same = same && (n.value == float64(c)) == (c < last)
			padded = padded || n.mark != 0 && n.value == float64(int64(n.value))
			bare = bare || n.mark == 0
		}
		contradicts = contradicts || same
	}
	switch {
	case contradicts || !bare && (padded || last > 1):
		l.above, l.rows = append(slices.Clip(l.above), l.rows[0]), l.rows[1:]
	case !bare:
		l.warnings = append(l.warnings, fmt.Sprintf("line %d, %q, is taken as a sample; delete it if it only numbers the columns", l.rows[0].number, l.rows[0].text))
	}
}

// hasPlainHeader reports whether a line above the rows has a cell for each column.
func (l *layout) hasPlainHeader() bool {
	return slices.ContainsFunc(l.above, func(above line) bool {
		return !above.comment && len(l.split(above.text, nil)) == len(l.numeric)
	})
}

// hasRowNames reports whether the first column may label the rows: it holds
// words, or counts them, or is the only one in quotes. Then it holds no numbers.
func (l *layout) hasRowNames() bool {
	if text := strings.TrimSpace(l.rows[0].text); len(l.numeric) > 2 && text[0] == '"' && strings.Count(text, `"`) == 2 && l.numeric[0] {
		l.numeric[0] = !allDigits(l.split(text, nil)[0])
	}
	if !l.numeric[0] {
		return true
	}
	// Between commas, whole numbers alone could be the halves of decimals.
	unmistakable := l.separator != ','
	rows := l.leadingRows()
	start, _ := strconv.Atoi(rows[0][0])
	for i, row := range rows {
		if row[0] != strconv.Itoa(start+i) {
			return false
		}
		unmistakable = unmistakable || strings.Contains(strings.Join(row, ""), ".")
	}
	return unmistakable && (start == 0 || start == 1) && len(rows) > 1
}

// repeatsHeader recognises the headers inside files that were joined together.
func (l *layout) repeatsHeader(row line) bool {
	return slices.ContainsFunc(l.headers, func(h header) bool { return h.text == row.text })
}
