package table

import (
	"strings"
	"unicode"
)

// spaces stands for any run of white space as the separator.
const spaces = ' '

// line is a line of a file that is not blank.
type line struct {
	text    string
	number  int
	comment bool
}

// splitLines returns the lines that hold more than separators. A quoted cell
// may run over several.
func splitLines(text string) ([]line, *Error) {
	var lines []line
	for number := 1; text != ""; {
		end := strings.IndexByte(text, '\n')
		if end < 0 {
			end = len(text)
		}
		comment := isComment(text[:end])
		if !comment {
			end = quotedEnd(text, end, 0)
		}
		if strings.ContainsFunc(text[:end], func(c rune) bool { return !isPadding(c) && !strings.ContainsRune(`,;|"`, c) }) {
			lines = append(lines, line{text[:end], number, comment})
		}
		if len(lines) > MaxRows+1000 {
			return nil, faultf(number, "the table has more than the limit of %d rows", MaxRows)
		}
		number += 1 + strings.Count(text[:end], "\n")
		text = text[min(end+1, len(text)):]
	}
	return lines, nil
}

// quotedEnd moves the end of a line past a quoted cell that is still open there.
func quotedEnd(text string, end, depth int) int {
	const reach = 1000
	if strings.Count(text[:end], `"`)%2 == 0 || depth > maxColumns {
		return end
	}
	opening := strings.LastIndexByte(text[:end], '"')
	closing := strings.IndexByte(text[end:min(end+reach, len(text))], '"')
	if closing < 0 || opening > 0 && !strings.Contains(",;\t|", text[opening-1:opening]) {
		return end
	}
	rest, _, _ := strings.Cut(text[end+closing+1:], "\n")
	if rest != "" && !strings.Contains(",;\t|", rest[:1]) {
		return end
	}
	start := end + closing + 1
	return start + quotedEnd(text[start:], len(rest), depth+1)
}

const commentMarks = "#%!/"

func isComment(text string) bool {
	text = strings.TrimLeftFunc(text, func(c rune) bool { return isPadding(c) || c == '"' })
	return text != "" && strings.Contains(commentMarks, text[:1]) && !isSpreadsheetError(text)
}

func isSpreadsheetError(text string) bool {
	for _, code := range [...]string{"#N/A", "#NV", "#DIV/0", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#WERT!"} {
		if strings.HasPrefix(text, code) {
			return true
		}
	}
	return false
}

func isPadding(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' }

// splitCells cuts a line into trimmed, unquoted cells, reusing buffer. It leaves
// off a comment and empty cells at the end, and stops just past maxColumns.
func splitCells(text string, separator byte, buffer []string) []string {
	cells := buffer[:0]
	for text != "" && len(cells) <= maxColumns {
		text = strings.TrimLeftFunc(text, func(c rune) bool { return isPadding(c) && (c != '\t' || separator != '\t') })
		quoted := ""
		if strings.HasPrefix(text, `"`) {
			if end := closingQuote(text); end > 0 {
				quoted, text = strings.ReplaceAll(text[1:end], `""`, `"`), text[end+1:]
			}
		}
		end := strings.IndexByte(text, separator)
		if separator == spaces {
			end = strings.IndexAny(text, " \t")
		}
		if end < 0 {
			end = len(text)
		}
		cell := text[:end]
		text = text[min(end+1, len(text)):]
		if separator == spaces && strings.HasPrefix(cell, "#") && len(cells) > 0 && !isSpreadsheetError(cell) {
			break
		}
		if before, _, found := strings.Cut(cell, " # "); found {
			cell, text = before, ""
		}
		cells = append(cells, strings.TrimFunc(quoted+cell, isPadding))
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if strings.HasPrefix(text[i:], `""`) {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return -1
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell, true)
	return ok
}

func count(cells []string, is func(string) bool) int {
	n := 0
	for _, cell := range cells {
		if is(cell) {
			n++
		}
	}
	return n
}

func isFilled(cell string) bool { return cell != "" }

// findSeparator returns the separator that makes rows of numbers of the lines, or 0.
func findSeparator(lines []line) byte {
	type score struct{ rows, share float64 }
	scores := map[byte]score{}
	most := 0.0
	for _, separator := range []byte("\t;|, ") {
		var s score
		for _, l := range lines {
			cells := splitCells(l.text, separator, nil)
			if numbers := count(cells, isNumber); numbers >= 2 {
				s.rows++
				s.share += float64(numbers) / float64(count(cells, isFilled))
			}
		}
		scores[separator], most = s, max(most, s.rows)
	}
	if most == 0 {
		return 0
	}
	// Commas and spaces also occur inside cells; the other separators hardly do.
	for _, separator := range []byte("\t;|") {
		if s, blank := scores[separator], scores[spaces]; 2*s.rows >= most && (blank.share <= s.share || blank.share < 0.95*most) {
			return separator
		}
	}
	if scores[spaces].share > scores[','].share {
		return spaces
	}
	return ','
}
