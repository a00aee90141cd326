package main

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tensorweft/weft/qttpde"
)

// An assignment is one NAME=VALUE, or a bare VALUE, from the value of a flag.
type assignment struct {
	flag        string // as typed, for messages
	name, value string
}

// assignments splits the values of a repeatable flag at their commas.
func assignments(flag string, values ...string) (all []assignment) {
	for _, value := range values {
		for part := range strings.SplitSeq(value, ",") {
			name, text, named := strings.Cut(part, "=")
			if !named {
				name, text = "", name
			}
			all = append(all, assignment{flag + " " + value, strings.TrimSpace(name), strings.TrimSpace(text)})
		}
	}
	return all
}

// number reads text, which is a's value or a part of it.
func (a assignment) number(text string) (float64, error) {
	// Text pasted from a paper has the typographic minus.
	v, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "−", "-"), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, flagError(a.flag, "%q is not a finite number", text)
	}
	return v, nil
}

// coordinate reads a's value: a number, or the name of a parameter, which may end a range.
func (a assignment) coordinate(p qttpde.Problem) (float64, error) {
	if v, ok := p.Parameters[a.value]; ok {
		return v, nil
	}
	return a.number(a.value)
}

func (a assignment) integer(least, most int) (int, error) {
	n, err := strconv.Atoi(a.value)
	if err != nil || n < least || n > most {
		return 0, flagError(a.flag, "%q is not a whole number from %d to %d", a.value, least, most)
	}
	return n, nil
}

// interval reads FROM:TO or FROM..TO.
func (a assignment) interval() (ends [2]float64, err error) {
	from, to, ok := strings.Cut(a.value, ":")
	if !ok {
		from, to, ok = strings.Cut(a.value, "..")
	}
	if !ok {
		return ends, flagError(a.flag, "expected an interval such as x=0.25:0.5")
	}
	if ends[0], err = a.number(from); err == nil {
		ends[1], err = a.number(to)
	}
	return ends, err
}

// parseDuration reads a time such as 90s or 1h30m. A bare number is in seconds.
func parseDuration(flag, text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if seconds, notBare := strconv.ParseFloat(text, 64); notBare == nil && seconds > 0 {
		const longest = 1e9 // seconds; within the range of a Duration
		d, err = max(time.Duration(min(seconds, longest)*float64(time.Second)), 1), nil
	}
	if err != nil || d <= 0 {
		return 0, flagError(flag, "%q is not a positive time such as 30s, 5m or 2h", text)
	}
	return d, nil
}
