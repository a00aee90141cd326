package formula

import (
	"fmt"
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
	pos   int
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
		case unicode.IsSpace(r):
			i++
			continue
		case isDigit(r) || r == '.':
			end = numberEnd(src, i)
			t.kind, t.text = numberToken, string(src[i:end])
			var err error
			if t.value, err = strconv.ParseFloat(strings.NewReplacer("d", "e", "D", "e").Replace(t.text), 64); err != nil {
				return nil, errorAt(t.pos, "%v is not a number that float64 can hold", t)
			}
			if suffix := string(src[end:span(src, end, extendsName)]); suffix == "i" || suffix == "j" {
				t.kind, t.text, end = imaginaryToken, t.text+suffix, end+1
			}
		case startsName(r):
			end = span(src, i, extendsName)
			t.kind, t.text = nameToken, string(src[i:end])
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

func span(src []rune, i int, in func(rune) bool) int {
	for i < len(src) && in(src[i]) {
		i++
	}
	return i
}

func numberEnd(src []rune, start int) int {
	end := span(src, start, func(r rune) bool { return isDigit(r) || r == '.' })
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

func characterHint(r rune) string {
	switch {
	case strings.ContainsRune("[]{}", r):
		return "; group with ( and )"
	case r == '|':
		return "; write abs(x) for |x|, and join tests with the word or"
	case r == '&':
		return "; join tests with the word and, as in x > 0 and y > 0"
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
