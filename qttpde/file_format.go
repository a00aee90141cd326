package qttpde

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// formatProblem writes p as the text of a problem file. Go functions and
// samples in slices cannot be written, and are only named in comments.
func formatProblem(p Problem) string {
	var w strings.Builder
	text := func(key, value string) {
		if strings.TrimSpace(value) != "" {
			fmt.Fprintf(&w, "%s = %s\n", formatKey(key), formatString(value))
		}
	}
	text("equation", p.Equation)
	text("initial", p.Initial)
	text("initial_rate", p.InitialRate)
	text("exact", p.Exact)
	w.WriteString("axes = [\n")
	for _, a := range p.Axes {
		fmt.Fprintf(&w, "  { name = %s, range = [%s, %s], bits = %d },\n",
			formatString(a.Name), formatNumber(a.Min), formatNumber(a.Max), a.Bits)
	}
	w.WriteString("]\n")
	if len(p.Parameters) > 0 {
		w.WriteString("\n[parameters]\n")
	}
	for _, name := range slices.Sorted(maps.Keys(p.Parameters)) {
		fmt.Fprintf(&w, "%s = %s\n", formatKey(name), formatNumber(p.Parameters[name]))
	}
	if len(p.Boundary) > 0 {
		w.WriteString("\n[boundary]\n")
	}
	for _, face := range slices.Sorted(maps.Keys(p.Boundary)) {
		text(face, p.Boundary[face])
	}
	for _, name := range slices.Sorted(maps.Keys(p.Data)) {
		d := p.Data[name]
		if d.File == "" {
			fmt.Fprintf(&w, "\n# %s is fitted to %d samples that a Go program passed.\n", formatKey(name), len(d.Values))
			continue
		}
		fmt.Fprintf(&w, "\n[data.%s]\n", formatKey(name))
		text("file", filepath.ToSlash(d.File))
		text("column", d.Column)
		if len(d.Arguments) > 0 {
			columns := make([]string, len(d.Arguments))
			for i, column := range d.Arguments {
				columns[i] = formatString(column)
			}
			fmt.Fprintf(&w, "arguments = [%s]\n", strings.Join(columns, ", "))
		}
		text("fit", string(d.Fit))
		if d.Degree != 0 {
			fmt.Fprintf(&w, "degree = %d\n", d.Degree)
		}
		if d.Smoothing != nil {
			fmt.Fprintf(&w, "smoothing = %s\n", formatNumber(*d.Smoothing))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Functions)) {
		fmt.Fprintf(&w, "\n# %s is a Go function.\n", formatKey(name))
	}
	return w.String()
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func formatKey(key string) string {
	const bare = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	if key != "" && strings.Trim(key, bare) == "" {
		return key
	}
	return formatString(key)
}

// formatString quotes with TOML's escapes, which are fewer than Go's.
func formatString(s string) string {
	var w strings.Builder
	for _, c := range s {
		switch {
		case c == '"' || c == '\\':
			w.WriteString(`\` + string(c))
		case c == '\n':
			w.WriteString(`\n`)
		case c <= 0xffff && !strconv.IsPrint(c):
			fmt.Fprintf(&w, `\u%04X`, c)
		default:
			w.WriteRune(c)
		}
	}
	return `"` + w.String() + `"`
}
