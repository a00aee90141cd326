package study

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxRuns is the most runs in a study.
const MaxRuns = 100_000

// Variation is one thing that a study varies.
type Variation struct {
	// Name heads its column.
	Name string
	// Values are distinct, and numbers are in their shortest spelling.
	Values []string
	// Refines is whether the values are numbers of bits.
	Refines bool
}

// Design is all combinations of its variations. The last varies fastest.
type Design []Variation

// Runs returns the number of combinations, or MaxRuns+1 if there are more.
func (d Design) Runs() int {
	runs := int64(1)
	for _, v := range d {
		runs = min(runs*int64(len(v.Values)), MaxRuns+1)
	}
	return int(runs)
}

// stride returns the distance between runs that differ by one step of variation v.
func (d Design) stride(v int) int { return d[v+1:].Runs() }

// Value returns what variation v is in a run.
func (d Design) Value(run, v int) string { return d[v].Values[run/d.stride(v)%len(d[v].Values)] }

// Label names a run, whatever the order of the variations and their other values.
func (d Design) Label(run int) string {
	parts := make([]string, len(d))
	for v := range d {
		parts[v] = d[v].Name + "=" + d.Value(run, v)
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

// ParseValues reads values and ranges with commas between them. A range is
// FROM..TO in steps of 1, or FROM..TO:STEP.
func ParseValues(text string) (values []string, err error) {
	seen := map[string]bool{}
	for item := range strings.SplitSeq(strings.ReplaceAll(text, "−", "-"), ",") {
		item = strings.TrimSpace(item)
		more := []string{shortest(item)}
		switch {
		case item == "":
			return nil, errors.New("a value is empty")
		case len(item) > 1 && item[0] == '0' && item[1] >= '0' && item[1] <= '9':
			return nil, fmt.Errorf("%q starts with a zero; commas separate values, and decimals take a point", item)
		case strings.Contains(item, ".."):
			if more, err = expandRange(item); err != nil {
				return nil, err
			}
		}
		for _, value := range more {
			if seen[value] {
				return nil, fmt.Errorf("the value %s is given twice", value)
			}
			seen[value], values = true, append(values, value)
		}
		if len(values) > MaxRuns {
			return nil, fmt.Errorf("there are more than %d values", MaxRuns)
		}
	}
	return values, nil
}

// shortest spells a number one way, so that 0.010 and 1e-2 are the same run.
func shortest(item string) string {
	if n, err := strconv.ParseUint(item, 10, 64); err == nil {
		return strconv.FormatUint(n, 10) // a seed may have more digits than a float64
	}
	if v, err := strconv.ParseFloat(item, 64); err == nil {
		return numberText(v)
	}
	return strings.ToLower(item)
}

func numberText(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// expandRange counts in exact fractions, so that 0.1..0.3:0.1 ends on 0.3.
func expandRange(item string) ([]string, error) {
	const number = `\s*([-+]?(?:\d{1,30}(?:\.\d{1,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?)\s*`
	match := regexp.MustCompile(`^` + number + `\.\.` + number + `(?::` + number + `)?$`).FindStringSubmatch(item)
	if match == nil || strings.Contains(item, "...") {
		return nil, fmt.Errorf("%q is not a range such as 8..14 or 0.1..0.5:0.1", item)
	}
	from, _ := new(big.Rat).SetString(match[1])
	to, _ := new(big.Rat).SetString(match[2])
	step := big.NewRat(1, 1)
	if match[3] != "" {
		step.SetString(match[3])
	} else if !from.IsInt() || !to.IsInt() {
		return nil, fmt.Errorf("the range %s needs a step, as in 0.1..0.5:0.1", item)
	}
	if step.Sign() == 0 {
		return nil, fmt.Errorf("the range %s has a step of 0", item)
	}
	if step.Abs(step); from.Cmp(to) > 0 {
		step.Neg(step)
	}
	steps := to.Quo(to.Sub(to, from), step)
	if steps.Cmp(big.NewRat(MaxRuns, 1)) >= 0 {
		return nil, fmt.Errorf("the range %s has more than %d values", item, MaxRuns)
	}
	values := make([]string, 1+new(big.Int).Quo(steps.Num(), steps.Denom()).Int64())
	for i := range values {
		v, _ := from.Float64()
		values[i] = numberText(v)
		from.Add(from, step)
	}
	return values, nil
}
