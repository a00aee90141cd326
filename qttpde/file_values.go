package qttpde

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// fileReader turns the nodes of a document into values. It keeps the first
// fault and goes on with zero values, which a nil node gives too.
type fileReader struct {
	doc   *tomlDocument
	fault *InputError
}

func (r *fileReader) failAt(offset int, key, cause string) {
	if r.fault == nil {
		r.fault = r.doc.fault(offset, key, cause)
	}
}

func (r *fileReader) fail(n *tomlNode, format string, args ...any) {
	r.failAt(n.valueAt, n.path, fmt.Sprintf(format, args...))
}

func (r *fileReader) expected(n *tomlNode, what string) {
	found := n.text
	switch n.kind {
	case tomlString:
		found = quoted(n.text)
	case tomlList:
		found = "a list"
	case tomlTable:
		found = "a table"
	}
	r.fail(n, "expected %s, found %s", what, found)
}

// quoted shows a user's text in a message, cut to a readable length.
func quoted(text string) string { return fmt.Sprintf("%.80q", text) }

// allow refuses every key of a table that is not known.
func (r *fileReader) allow(table *tomlNode, known ...string) {
	if table == nil {
		return
	}
	for _, n := range table.items {
		if r.fault == nil && !slices.Contains(known, n.name) {
			r.refuseMisplaced(n)
			r.failAt(n.keyAt, table.path, fmt.Sprintf("unknown key %s%s (known: %s)", quoted(n.name),
				formula.Suggestion(n.name, known), strings.Join(known, ", ")))
		}
	}
}

func (r *fileReader) require(table *tomlNode, key, example string) *tomlNode {
	n := table.field(key)
	if n != nil || table == nil {
		return n
	}
	for _, other := range table.items {
		if misplaced := other.field(key); misplaced != nil {
			r.refuseMisplaced(misplaced)
		}
	}
	r.failAt(table.keyAt, table.path, fmt.Sprintf("%s is missing: add, for example, %s = %s", key, key, example))
	return nil
}

func (r *fileReader) table(n *tomlNode) *tomlNode {
	if n != nil && n.kind != tomlTable {
		r.expected(n, "a table")
		return nil
	}
	return n
}

func (r *fileReader) list(n *tomlNode, what string) []*tomlNode {
	if n == nil {
		return nil
	}
	if n.kind != tomlList {
		r.expected(n, what)
		return nil
	}
	return n.items
}

func (r *fileReader) text(n *tomlNode) string {
	switch {
	case n == nil:
		return ""
	case n.kind != tomlString:
		r.expected(n, "text in quotes")
	case strings.TrimSpace(n.text) == "":
		r.fail(n, "the text is empty")
	}
	return n.text
}

// choice reads one of a set of words, however it is capitalised or joined.
func (r *fileReader) choice(n *tomlNode) string {
	return strings.NewReplacer("_", "-", " ", "-", "–", "-").Replace(strings.ToLower(strings.TrimSpace(r.text(n))))
}

// truth reads true or false, which may be in quotes.
func (r *fileReader) truth(n *tomlNode) bool {
	if n == nil {
		return false
	}
	word := strings.ToLower(strings.TrimSpace(n.text))
	if word != "true" && word != "false" {
		r.expected(n, "true or false")
	}
	return word == "true"
}

// formula reads text, for which a number may stand.
func (r *fileReader) formula(n *tomlNode) string {
	if n != nil && n.kind == tomlNumber {
		return strconv.FormatFloat(r.number(n), 'g', -1, 64)
	}
	return r.text(n)
}

// number reads a finite number, for which a constant formula may stand.
func (r *fileReader) number(n *tomlNode) float64 {
	if n == nil || r.fault != nil {
		return 0
	}
	value := math.NaN()
	switch n.kind {
	case tomlString:
		value = r.constant(n)
	case tomlNumber:
		if whole, err := strconv.ParseInt(n.text, 0, 64); err == nil {
			value = float64(whole)
		} else if parsed, err := strconv.ParseFloat(strings.ReplaceAll(n.text, "_", ""), 64); err == nil {
			value = parsed
		}
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		r.expected(n, "a finite number")
		return 0
	}
	return value
}

// constant evaluates a formula such as "2*pi". It may not use parameters: they
// can be set after the file is read, and the value would not follow.
func (r *fileReader) constant(n *tomlNode) float64 {
	e, err := formula.Parse(n.text, formula.Scope{})
	if fault, ok := errors.AsType[*formula.Error](err); ok {
		r.failAt(r.doc.offsetIn(n, model.Offset(n.text, fault.Pos)), n.path,
			fault.Cause+` (expected a number, or a formula without parameters such as "2*pi")`)
	}
	if err != nil {
		return math.NaN()
	}
	return e.Eval(nil)
}

func (r *fileReader) integer(n *tomlNode, least, most int) int {
	if n == nil {
		return 0
	}
	value := r.number(n)
	if value != math.Trunc(value) || value < float64(least) || value > float64(most) {
		r.expected(n, fmt.Sprintf("a whole number from %d to %d", least, most))
		return 0
	}
	return int(value)
}
