package table

import (
	"fmt"
	"strings"
	"testing"
)

// plateRows hold f = x + 10y as y, x, f.
const plateRows = "0 1 1\n0 2 2\n0 4 4\n3 1 31\n3 2 32\n3 4 34\n"

// plateForms all hold that function at those six points, and leave no doubt.
func plateForms() map[string]string {
	forms := map[string]string{
		"matrix":            "y\\x,1,2,4\n0,1,2,4\n3,31,32,34\n",
		"matrix, turned":    "Plate 7\nx / y;3;0\n1;31;1\n2;32;2\n4;34;4\n",
		"matrix, pivoted":   "y (m),1,2,4\n0,1,2,4\n3,31,32,34\n",
		"matrix, spaces":    "y \\ x 1 2 4\n0 1 2 4\n3 31 32 34\n",
		"matrix, commented": "# y\\x 1 2 4\n0 1 2 4\n3 31 32 34\n",
		"call in a header":  "y,x,f(x,y)\n" + strings.ReplaceAll(plateRows, " ", ","),
		"call in a comment": "# y,x,f(x,y)\n" + strings.ReplaceAll(plateRows, " ", ","),
	}
	for _, header := range []string{
		"y x 2020",
		"# columns: y x f",
		"# Columns: y [m], x [m], surface temperature [K]",
		"# cols = (y, x, heat)",
		"# The file lists y, x and f.",
		"# y x f at noon",
		"#! FIELDS y x f",
		"% y | x | f",
		"# y x f\n# made on Monday\n# by a program\n# of some kind\n# or an other\n# in a hurry",
		"# format: <y> <x> <value>",
		`VARIABLES = "y", "x", "f"`,
		"# 1:y 2:x 3:heat",
		"# Column 1: y coordinate (m)\n# Column 2: x coordinate (m)\n# Column 3: heat",
		"# first column is y, second column is x, third column is the heat",
	} {
		forms[header] = header + "\n" + plateRows
	}
	return forms
}

func isPlate(s Samples) bool {
	for i, v := range s.Values {
		if v != s.Coordinates[0][i]+10*s.Coordinates[1][i] {
			return false
		}
	}
	return len(s.Values) == 6
}

func TestHeadersOfAnyWordingAndMatrices(t *testing.T) {
	for name, content := range plateForms() {
		if got, fault := parse([]byte(content), call("x", "y")); fault != nil || !isPlate(got) || got.Warnings != nil {
			t.Errorf("%s: got %v, %v", name, got, fault)
		}
	}
}

func TestAGuessIsSpelledOut(t *testing.T) {
	const inOrder = "1 0 1\n2 0 2\n4 0 4\n1 3 31\n2 3 32\n4 3 34\n"
	for content, want := range map[string]string{
		"# plate seven y x heat\n" + plateRows:                                     `column "x" is x, column "y" is y, column "heat" is the value`,
		"# y runs slowest and x fastest\n" + inOrder:                               "column 1 is x, column 2 is y, column 3 is the value",
		"# east north heat\n" + inOrder:                                            "go by position",
		"0 1 2\n" + strings.NewReplacer(" ", ".0 ", "\n", ".0\n").Replace(inOrder): "only numbers the columns",
		",1,2,4\n0,1,2,4\n3,31,32,34\n":                                            "x along the top and y down the left edge",
		"1 2 4\n0 1 2 4\n3 31 32 34\n":                                             "x along the top",
		"y\\x,1,2,3,4\n0,1,2,,4\n3,31,,33,34\n":                                    "empty cells are skipped in lines 2, 3",
	} {
		got, fault := parse([]byte(content), call("x", "y"))
		if fault != nil || !isPlate(got) || !strings.Contains(strings.Join(got.Warnings, "\n"), want) {
			t.Errorf("%q: got %v, %v; want %q", content, got, fault, want)
		}
	}
	for _, remark := range []string{"# f as a function of x and y", "# f(x, y) on the plate", "# f versus x, y"} {
		if got, fault := parse([]byte(remark+"\n"+inOrder), call("x", "y")); fault != nil || !isPlate(got) {
			t.Errorf("%q: got %v, %v", remark, got, fault)
		}
	}
}

func TestArgumentsNameTheEdgesOfAMatrix(t *testing.T) {
	for corner, arguments := range map[string][]string{"": {"left", "top"}, `depth\time`: {"depth", "time"}} {
		got, fault := parse([]byte(corner+",0,3\n1,1,31\n2,2,32\n4,4,34\n"), Request{Calls: [][]string{{"x", "y"}}, Arguments: arguments})
		if fault != nil || !isPlate(got) || got.Warnings != nil {
			t.Errorf("%q: got %v, %v", arguments, got, fault)
		}
	}
}

func TestAFirstSampleThatCountsIsKept(t *testing.T) {
	for _, content := range []string{"0,1\n0.5,0.6\n1,0.37\n", "0,1\n1,2\n2,5\n", "x,f\n0,1\n0.5,2.0\n1.0,3.0\n", "0,1\n0.5,0.6\n0.9,0.4\n"} {
		if got, fault := parse([]byte(content), call("x")); fault != nil || len(got.Values) != 3 {
			t.Errorf("%q: got %v, %v", content, got, fault)
		}
	}
}

func TestNamedColumnsMayHaveGaps(t *testing.T) {
	got, fault := parseNamed([]byte("Run 3\nT (K);X;Time;v\n1,5;0;1;\n;1;2;7\n3;;3;8\n"), []string{"x", "t"}, []string{"T", "v", "w"})
	if want := "map[T:[1.5 NaN] t:[1 2] v:[NaN 7] x:[0 1]]"; fault != nil || fmt.Sprint(got.Values) != want || len(got.Warnings) != 1 {
		t.Errorf("got %v, %v; want %s", got, fault, want)
	}
	if _, fault := parseNamed([]byte("x,T\n0,1\n"), []string{"x", "t"}, []string{"T"}); fault == nil || !strings.Contains(fault.Cause, `no column "t"`) {
		t.Errorf("a missing column: %v", fault)
	}
}
