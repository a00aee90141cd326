package table

import (
	"slices"
	"strings"
)

// named returns the columns, other than except, whose names fit best.
func named(names []string, want string, except int) []int {
	if want == "" {
		return nil
	}
	for _, fits := range [...]func(name string) bool{
		func(name string) bool { return name == want },
		func(name string) bool { return withoutUnit(name) == want },
		// Before ignoring case: beside "Time", "T" is a temperature.
		func(name string) bool { return want == "t" && strings.EqualFold(withoutUnit(name), "time") },
		func(name string) bool {
			return strings.EqualFold(name, want) || strings.EqualFold(withoutUnit(name), want)
		},
		// "x coordinate", "position x" and "x-position", and "U Sd" for "u_sd".
		func(name string) bool {
			words := strings.FieldsFunc(withoutUnit(name), func(c rune) bool { return c == ' ' || c == '-' || c == '_' })
			words = slices.DeleteFunc(words, func(word string) bool {
				return slices.Contains([]string{"axis", "coord", "coordinate", "pos", "position", "value", "values"}, strings.ToLower(word))
			})
			return strings.EqualFold(strings.Join(words, "_"), want)
		},
	} {
		var columns []int
		for c, name := range names {
			if c != except && fits(name) {
				columns = append(columns, c)
			}
		}
		if columns != nil {
			return columns
		}
	}
	return nil
}

// withoutUnit reduces "x (m)", "x [m]", "x / m", "x in m" and "x_m" to "x".
func withoutUnit(name string) string {
	name = strings.Trim(strings.Join(strings.Fields(name), " "), "'")
	if i := strings.IndexAny(name, "([{/,"); i > 0 {
		name = name[:i]
	}
	name, _, _ = strings.Cut(name, " in ")
	if i := strings.LastIndexAny(name, "_ "); i > 0 && slices.Contains(strings.Fields("m km cm mm um µm nm s sec ms min h"), strings.ToLower(name[i+1:])) {
		name = name[:i]
	}
	return strings.TrimSpace(name)
}

// countNamed counts the wanted names that some column has.
func countNamed(names, wanted []string) int {
	return count(wanted, func(name string) bool { return len(named(names, name, unmatched)) > 0 })
}

// isRowLabel reports whether programs give this name to a column that counts the rows.
func isRowLabel(name string) bool {
	return slices.Contains([]string{"", "#", "index", "id", "row", "no.", "unnamed: 0"}, strings.ToLower(name))
}
