package study

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestParseValues(t *testing.T) {
	for text, want := range map[string]string{
		"8..11":                "8 9 10 11",
		"3..1, 7":              "3 2 1 7",
		"0.1..0.35:0.1":        "0.1 0.2 0.3",
		"1..-1:.5":             "1 0.5 0 -0.5 -1",
		"0.010, 2e-3,−4,1e6":   "0.01 0.002 -4 1000000",
		"ALS,amen":             "als amen",
		"18446744073709551615": "18446744073709551615",
	} {
		if got, err := ParseValues(text); err != nil || strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for text, says := range map[string]string{
		"": "empty", "1,,2": "empty", "0,01": "decimals take a point", "0.01,1e-2": "twice", "0.1..0.5": "needs a step",
		"1..2:0": "step of 0", "1..": "not a range", "1...3": "not a range", "1..1e99": "more than", "1..1e999999999": "not a range",
	} {
		if _, err := ParseValues(text); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", text, err, says)
		}
	}
}

func FuzzParseValues(f *testing.F) {
	f.Add("8..14,0.5,als,1e-3..2e-3:.5e-3")
	f.Fuzz(func(t *testing.T, text string) {
		values, err := ParseValues(text)
		if err == nil && (len(values) == 0 || len(values) > MaxRuns || slices.Contains(values, "")) {
			t.Errorf("%q gives %q", text, values)
		}
	})
}

// modelRecords have the error hᵖ, where p is the value of the second variation.
func modelRecords(d Design, exact bool, estimate float64) (records []Record) {
	for run := range d.Runs() {
		bits, _ := strconv.Atoi(d.Value(run, 0))
		p, _ := strconv.ParseFloat(d.Value(run, 1), 64)
		h := 1 / (math.Ldexp(1, bits) + 1)
		r := &Result{ErrorEstimate: estimate, Steps: []float64{0.5, h}, Probes: []float64{1, 1e-3 * math.Pow(h, p)}}
		if exact {
			r.RelativeError = new(1e-3 * math.Pow(h, p))
		}
		records = append(records, Record{Status: Solved, Result: r})
	}
	return records
}

func TestObservedOrder(t *testing.T) {
	d := Design{{"bits", []string{"7", "2", "3", "6"}, true}, {"p", []string{"1", "2.5"}, false}}
	for exact, first := range map[bool]string{true: "3", false: "6"} {
		records := modelRecords(d, exact, 0)
		for run := range records {
			_, order := d.convergence(records, run, 0)
			want, _ := strconv.ParseFloat(d.Value(run, 1), 64)
			if (order != nil) != (d.Value(run, 0) >= first) || order != nil && math.Abs(*order-want) > 1e-5 {
				t.Errorf("%s, exact %v: got %v", d.Label(run), exact, numberCell(order))
			}
		}
		if _, order := d.convergence(modelRecords(d, exact, 1e-4), 0, 0); order != nil {
			t.Errorf("exact %v: the solver's own error gave the order %v", exact, *order)
		}
		records[6].Status = NotConverged
		if _, order := d.convergence(records, 0, 0); order != nil {
			t.Errorf("exact %v: a run that did not converge gave the order %v", exact, *order)
		}
	}
}

func TestTableFormatsAgreeAndTextStaysText(t *testing.T) {
	d := Design{{"norm", []string{"-1", "2"}, false}}
	const message = "=1+1.toml: a \"b\",\nc"
	table := NewTable(d, []Record{
		{Status: Solved, Result: &Result{MaxRank: 3, Norm: new(-0.25), Values: []*float64{new(1e-30)}}},
		{Status: BadInput, Message: message},
	}, []string{"u(x=0.5)"})
	var asCSV, asJSON bytes.Buffer
	if table.WriteCSV(&asCSV) != nil || table.WriteJSON(&asJSON) != nil {
		t.Fatal("writing failed")
	}
	rows, err := csv.NewReader(&asCSV).ReadAll()
	var object struct{ Runs []map[string]any }
	if err != nil || json.Unmarshal(asJSON.Bytes(), &object) != nil || len(object.Runs) != 2 {
		t.Fatalf("%v in\n%s", err, &asJSON)
	}
	if first := object.Runs[0]; first["parameters.norm"] != -1.0 || first["norm"] != -0.25 || first["u(x=0.5)"] != 1e-30 {
		t.Errorf("got %v", first)
	}
	for run, fields := range object.Runs {
		for c, name := range rows[0] {
			want := fmt.Sprint(fields[name])
			if fields[name] == nil {
				want = ""
			} else if want == message {
				want = "'" + message
			}
			if rows[1+run][c] != want {
				t.Errorf("%s of run %d is %q, want %q", name, run, rows[1+run][c], want)
			}
		}
	}
}

func TestNoSeparatorUncoversAFormula(t *testing.T) {
	var out bytes.Buffer
	table := NewTable(Design{{"k", []string{"1"}, false}}, []Record{{Status: BadInput, Message: "a;=1+1;.toml\t @x\n-1|\"+2"}}, nil)
	if err := table.WriteCSV(&out); err != nil {
		t.Fatal(err)
	}
	for _, cell := range strings.FieldsFunc(out.String(), func(c rune) bool { return strings.ContainsRune(";\t\n|", c) }) {
		if strings.IndexAny(strings.TrimLeft(cell, ` "`), "=+-@") == 0 {
			t.Errorf("%q is a formula", cell)
		}
	}
}
