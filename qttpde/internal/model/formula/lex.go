package formula

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Error is a fault in the text of a formula.
type Error struct {
	Pos   int // the character at fault, counted from 1
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("at character %d: %s", e.Pos, e.Cause) }

func errorAt(pos int, format string, args ...any) error {
	return &Error{Pos: pos, Cause: fmt.Sprintf(format, args...)}
}

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	imaginaryToken
	nameToken
	symbolToken
)

type token struct {
	kind  tokenKind
	text  string
	value float64
	tens  int // a power of ten that is left out of a value beyond float64
	pos   int
	// qualified marks a name after a module, as in np.pi, which is never the user's.
	qualified bool
}

func (t token) String() string {
	if t.kind == endToken {
		return "the end of the formula"
	}
	return strconv.Quote(t.text)
}

// plain maps the signs that word processors put in to the ones they stand for.
func plain(r rune) rune {
	switch r {
	case '−', '–', '‐', '‑':
		return '-'
	case '×', '·', '⋅', '∗':
		return '*'
	case '÷', '∕':
		return '/'
	case '\u200b', '\ufeff':
		return ' '
	}
	return r
}

func isDigit(r rune) bool     { return '0' <= r && r <= '9' }
func startsName(r rune) bool  { return unicode.IsLetter(r) || r == '_' }
func extendsName(r rune) bool { return startsName(r) || isDigit(r) || '₀' <= r && r <= '₉' }

// IsName reports whether a formula would read s as one name.
func IsName(s string) bool {
	tokens, err := lex(s)
	return err == nil && tokens[0].kind == nameToken && tokens[0].text == s
}

func lex(text string) ([]token, error) {
	src := []rune(strings.Map(plain, text))
	var tokens []token
	for i := 0; i < len(src); {
		r, end := src[i], i+1
		t := token{kind: symbolToken, text: string(r), pos: i + 1}
		switch {
		case unicode.IsSpace(r) || isElementwise(src, i):
			i++
			continue
		case isDigit(r) || r == '.':
			end = numberEnd(src, i)
			t.kind, t.text = numberToken, string(src[i:end])
			var err error
			if t.value, t.tens, err = parseNumber(t.text); err != nil {
				return nil, errorAt(t.pos, "%v is not a number that float64 can hold", t)
			}
			if suffix := string(src[end:span(src, end, extendsName)]); suffix == "i" || suffix == "j" {
				t.kind, t.text, end = imaginaryToken, t.text+suffix, end+1
			}
		case startsName(r):
			start := afterModules(src, i)
			end = span(src, start, extendsName)
			t.kind, t.text, t.qualified = nameToken, string(src[start:end]), start > i
		case r == '&' || r == '|' && isBetweenTests(src, i, tokens):
			t.text, end = map[rune]string{'&': "and", '|': "or"}[r], span(src, i, func(c rune) bool { return c == r })
		case r == '~' && end < len(src) && src[end] == '=':
			t.text, end = "!=", end+1
		case r == '~':
			t.text = "not"
		case r == '*' && end < len(src) && src[end] == '*':
			t.text, end = "^", end+1
		case strings.ContainsRune("<>=!", r) && end < len(src) && src[end] == '=':
			t.text, end = t.text+"=", end+1
		case r == '≤' || r == '≥' || r == '≠':
			t.text = map[rune]string{'≤': "<=", '≥': ">=", '≠': "!="}[r]
		case (r == '²' || r == '³') && (end == len(src) || !unicode.Is(unicode.No, src[end])):
			tokens = append(tokens, token{kind: symbolToken, text: "^", pos: t.pos})
			t.kind, t.value = numberToken, float64(2+r-'²')
		case !strings.ContainsRune("+-*/^(),<>=", r):
			return nil, errorAt(t.pos, "unexpected character %q%s", r, characterHint(r))
		}
		tokens = append(tokens, t)
		i = end
	}
	return append(tokens, token{pos: len(src) + 1}), nil
}

// isElementwise reports whether a point belongs to MATLAB's .*, ./ or .^.
func isElementwise(src []rune, i int) bool {
	return src[i] == '.' && i+1 < len(src) && strings.ContainsRune("*/^", src[i+1])
}

// isBetweenTests tells a bar that means "or" from one of a pair that means abs.
func isBetweenTests(src []rune, i int, before []token) bool {
	next := span(src, i+1, unicode.IsSpace)
	return len(before) > 0 && next < len(src) && (src[i+1] == '|' || before[len(before)-1].text == ")" && src[next] == '(')
}

// modules are the prefixes under which programs call the functions of mathematics.
var modules = strings.Fields("np numpy math Math cmath jnp torch sp sympy scipy special std")

// afterModules skips prefixes such as np. and std:: from the start of a name.
func afterModules(src []rune, start int) int {
	for {
		end := span(src, start, extendsName)
		next := span(src, end, func(r rune) bool { return r == '.' || r == ':' })
		if link := string(src[end:next]); link != "." && link != "::" || next == len(src) || !startsName(src[next]) ||
			!slices.Contains(modules, string(src[start:end])) {
			return start
		}
		start = next
	}
}

func span(src []rune, i int, in func(rune) bool) int {
	for i < len(src) && in(src[i]) {
		i++
	}
	return i
}

func numberEnd(src []rune, start int) int {
	end := span(src, start, func(r rune) bool { return isDigit(r) || r == '.' })
	if isElementwise(src, end-1) {
		return end - 1
	}
	if end+1 < len(src) && strings.ContainsRune("eEdD", src[end]) {
		digits := end + 1
		if src[digits] == '+' || src[digits] == '-' {
			digits++
		}
		if after := span(src, digits, isDigit); after > digits {
			return after
		}
	}
	return end
}

// parseNumber returns value·10^tens, with tens 0 if float64 holds the number.
func parseNumber(text string) (value float64, tens int, err error) {
	i := strings.IndexAny(text, "eEdD")
	if i < 0 {
		value, err = strconv.ParseFloat(text, 64)
		return value, 0, err
	}
	if value, err = strconv.ParseFloat(text[:i]+"e"+text[i+1:], 64); err == nil && value != 0 {
		return value, 0, nil
	}
	if value, err = strconv.ParseFloat(text[:i], 64); err == nil {
		tens, err = strconv.Atoi(text[i+1:])
	}
	return value, tens, err
}

func characterHint(r rune) string {
	switch {
	case strings.ContainsRune("[]{}", r):
		return "; group with ( and )"
	case r == '|':
		return "; write abs(x) for |x|, and join tests with the word or"
	case strings.ContainsRune("'′’∂", r):
		return "; write derivatives as u_x, u_xx or diff(u, x)"
	case r == '∇' || r == '∆':
		return "; write laplace(u) or diff(u, x)"
	case r == '√':
		return "; write sqrt(x)"
	case r == '%':
		return "; write mod(a, b)"
	case r == '\\':
		return "; write names without a backslash"
	case r == '⁻' || unicode.Is(unicode.No, r):
		return "; write powers with ^ and fractions with /"
	}
	return ""
}
