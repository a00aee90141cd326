package netfile

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/tensorweft/weft/graph"
)

const clean = `{"inputs": [["a","b"], ["b","c"]], "output": ["c","a"], "size_dict": {"a": 2, "b": 3, "c": 4}}`

var spellings = []string{
	clean,
	`{"size_dict": {"z": 9, "c": 4.0, "b": "3", "a": 2e0}, "note": {"x": [1]}, "output": "ca", "inputs": ["ab", "bc"]}` + "\n\n",
	`{"inputs": [[7, 0], [0, "-1"]], "output": [-1, 7], "size_dict": {"7": 2, "0": 3, "-1": 4}}`,
	`{"inputs": [["\u00e9", ""], ["", "a b"]], "output": ["a b", "é"], "size_dict": {"é": 2, "": 3, "a b": 4}}`,
}

func TestSpellingsGiveOneNetwork(t *testing.T) {
	want := graph.Network{Inputs: [][]int{{0, 1}, {1, 2}}, Output: []int{2, 0}, Sizes: []int{2, 3, 4}}
	for _, text := range spellings {
		if f, err := Parse(text); err != nil || !reflect.DeepEqual(f.Network, want) {
			t.Errorf("%s: got %+v, %v", text, f, err)
		}
	}
	f, _ := Parse(spellings[2])
	if names, _ := json.Marshal(f.Names); string(names) != `[7,0,"-1"]` {
		t.Errorf("the names are %s", names)
	}
}

func TestFaultsAreNamedWithTheirPlace(t *testing.T) {
	edit := func(old, new string) string { return strings.Replace(clean, old, new, 1) }
	for text, says := range map[string]string{
		"":                                 "1:1: the file ends too early",
		"[]":                               "expected a JSON object",
		clean[:30]:                         "ends too early",
		clean + "\n {}":                    "2:2: there is more text",
		edit(`"b"]`, `"b",]`):              "not valid JSON",
		edit(`"output"`, `"outputs"`):      `"output" is missing`,
		edit(`"output"`, `"inputs"`):       "given twice",
		edit(`["b","c"]`, "\n[\"q\"]"):     `2:2: the label "q" has no size`,
		edit(`["b","c"]`, `[["b"]]`):       "a string or a number",
		edit(`["b","c"]`, `"b1"`):          "expected a list of labels",
		edit(`["c","a"]`, `["c","c"]`):     `"c" is given twice`,
		edit(`["c","a"]`, `["z"]`):         `"z" is on no tensor`,
		edit(`["a","b"], ["b","c"]`, ""):   "no tensors",
		edit(`3`, `0`):                     `1:84: the size of "b"`,
		edit(`3`, `2.5`):                   "whole number",
		edit(`3`, `1e99`):                  "whole number",
		edit(`3`, `[3]`):                   "whole number",
		edit(`3`, `3, "b": 5`):             "two sizes",
		`{"x":` + strings.Repeat("[", 2e4): "not valid JSON",
		`{"inputs": ["` + strings.Repeat("a", maxLabels+1) + `"]}`: "more than 2000000",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%.120s: got %v, want %q", text, err, says)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	place := regexp.MustCompile(`^\d+:\d+: `)
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse(text)
		if err != nil {
			if !place.MatchString(err.Error()) {
				t.Fatalf("no place in %q", err)
			}
			return
		}
		if !json.Valid([]byte(text)) {
			t.Fatal("invalid JSON was accepted")
		}
		if len(text) > 1000 {
			return
		}
		order, err := graph.Search(t.Context(), file.Network, graph.Settings{MaxSize: 5, Sweeps: 1})
		if err == nil {
			_, err = order.Positions(file.Network)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
