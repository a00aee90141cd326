package table

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

func call(axes ...string) Request { return Request{Calls: [][]string{axes}, Function: "f"} }

func array(values []float64, shape ...int) string {
	var file bytes.Buffer
	if err := npz.WriteNPY(&file, npz.Of(values, shape...)); err != nil {
		panic(err)
	}
	return file.String()
}

// savedForms all hold f(0) = 1.5, f(0.25) = −2, f(1) = 0.003.
func savedForms() map[string]string {
	return map[string]string{
		"plain":        "x,f\n0,1.5\n0.25,-2\n1,0.003\n",
		"no header":    "0,1.5\n0.25,-2\n1,0.003",
		"spreadsheet":  "\ufeffRod, run 3;\r\n;\r\nTemp (°C);X [m]\r\n1,5;0\r\n-2;0,25\r\n0,003;1\r\n;\r\n",
		"code page":    "x (\xb5m);T (\xb0C)\r0;1,5\r0,25;-2\r1;3E-03\r",
		"sep line":     "sep=;\nx;f\n0;1.5\n0.25;-2\n1;.003\n",
		"tabs":         "value\tx\n1,5\t0\n-2\t0,25\n0,003\t1\n",
		"aligned tabs": "value\t\tx\n1.5\t\t0\n-2\t0.25\n0.003\t1\n",
		"spaces":       "Run 3 at 20 C\n  T (deg C)  x (m)\n 1,5  0\n -2 0,25\n\n 0,003\t1\n",
		"wide names":   "wall heat flux   x\n1.5 0\n-2 0.25\n0.003 1\n",
		"fortran":      "! output\n 0.0D+00 1.5d0\n 2.5D-01 -2.\n 1.0E0 +3.0D-3\n",
		"savetxt":      "# value x\n1.5 0 # first\n-2 0.25\n# pause\n0.003 1\n",
		"comment":      "# two words\n0 1.5\n0.25 -2\n1 0.003\n",
		"quoted":       "\"x\",\"f, \"\"hot\"\"\nside\"\n\"0\",\"1,5\"\n\"0,25\",\"−2\"\n\"1\",\"0,003\"\n",
		"padded":       "x , f,\n0 , 1.5,\n0.25 ,\u00a0-2,\n1, 0.003,\n",
		"units row":    "Samples,3\nvalue,x\nK,m\n1.5,0\n-2,0.25\n0.003,1\n",
		"pandas":       ",x,value\n0,0,1.5\n1,0.25,-2\n2,1,0.003\n",
		"R":            "\"value\" \"x\"\n\"a\" 1.5 0\n\"b\" -2 0.25\n\"c\" 0.003 1\n",
		"labels":       "site;a;b;x_m;value;note\nA 1;u;v;0;1,5\nB 2;u;v;0,25;-2;odd, this\nC 3;u;v;1;0,003\n",
		"own name":     "x,sigma,F\n0,9,1.5\n0.25,9,-2\n1,,0.003\n",
		"R's numbers":  "\"value\" \"x\"\n\"1\" 1.5 0\n\"4\" -2 0.25\n\"5\" 0.003 1\n",
		"R unquoted":   "value,x\n1,1.5,0\n2,-2,0.25\n3,0.003,1\n",
		"row numbers":  "id,x,heat\n1,0,1.5\n2,0.25,-2\n3,1,0.003\n",
		"year":         "2020,x\n1.5,0\n-2,0.25\n0.003,1\n",
		"remark":       "# heat along x\n# along x\n0 1.5\n0.25 -2\n1 0.003\n",
		"joined":       "x,f\n0,1.5\nx,f\n0.25,-2\n1,0.003\n",
		"npy":          array([]float64{0, 1.5, 0.25, -2, 1, 0.003}, 3, 2),
		"npy by rows":  array([]float64{0, 0.25, 1, 1.5, -2, 0.003}, 2, 3),
	}
}

func TestFilesAsPeopleSaveThemGiveTheSameSamples(t *testing.T) {
	want := Samples{Coordinates: [][]float64{{0, 0.25, 1}}, Values: []float64{1.5, -2, 0.003}}
	for name, content := range savedForms() {
		if got, fault := parse([]byte(content), call("x")); fault != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, fault)
		}
	}
}

func TestColumnsFollowTheCall(t *testing.T) {
	for _, c := range []struct {
		header string
		want   Request
		order  []float64
	}{
		{"y,v,X", call("x", "y"), []float64{3, 1, 2}},
		{"y,v,X", call("y", "x"), []float64{1, 3, 2}},
		{"T,x,t", call("x", "t"), []float64{2, 3, 1}},
		{"T (K),x,Time (s)", call("x", "t"), []float64{2, 3, 1}},
		{"y,f,x", call("x", ""), []float64{3, 1, 2}},
		{"y,v,x", Request{Calls: [][]string{{"x", ""}, {"x", "y"}}}, []float64{3, 1, 2}},
		{"a,b (K),x", Request{Calls: [][]string{{"x"}}, Column: "B"}, []float64{3, 2}},
		{"a,b,c", Request{Calls: [][]string{{"x"}}, Column: "1", Arguments: []string{"c"}}, []float64{3, 1}},
		{"", Request{Calls: [][]string{{"x", "y"}}, Column: "1"}, []float64{2, 3, 1}},
	} {
		got, fault := parse([]byte(c.header+"\n1,2,3\n"), c.want)
		if order := append(slices.Concat(got.Coordinates...), got.Values...); fault != nil || !slices.Equal(order, c.order) {
			t.Errorf("%s, %v: got %v, %v", c.header, c.want, order, fault)
		}
	}
}

func TestNothingIsDroppedSilently(t *testing.T) {
	for content, want := range map[string]string{
		"x,f\n0,\n1,2\n,5\n2,3\n":     "empty cell: lines 2, 4",
		"x\tf\n1\t2\n\t5\n2\t3\n":     "empty cell: line 3",
		"x f\n1 2\n2 3\n4\n":          "empty cell: line 4",
		"x,f\n1,2\n2,3\nEnd of run\n": "line 4, \"End of run\"",
		"Heat in the rod\n1,2\n2,3\n": "go by position: column 1 is x, column 2 is the value",
		"f,depth\n2,0\n3,1\n":         `column "depth" is x, column "f" is the value`,
		"0,1\n0.0,2.0\n0.5,3.0\n":     "only numbers the columns",
		",0,1\n0,0.1,2\n1,0.5,3\n":    "column 2 is x, column 3 is the value",
		"V1,V2\n1,2\n2,3\n":           "only numbers the columns",
	} {
		got, fault := parse([]byte(content), call("x"))
		if fault != nil || !slices.Equal(got.Values, []float64{2, 3}) || !strings.Contains(strings.Join(got.Warnings, "\n"), want) {
			t.Errorf("%q: got %v, %v; want %q", content, got, fault, want)
		}
	}
}

func TestFaultsNameTheLineAndTheCell(t *testing.T) {
	for content, want := range map[string]string{
		"":                                    "no samples",
		"x,f\n":                               "line 1: found no rows",
		"x,f\n0,1\n\n1,abc\n2,3\n":            `line 4: column "f": "abc" is not a number`,
		"x,f\nO,1\n1,2\n2,3\n":                `line 2: column "x": "O"`,
		"0,1o\n1,2\n2,3\n":                    `line 1: column 2: "1o"`,
		"x,f\n0,1\n1,2\n2,NaN\n":              `line 4: column "f": "NaN"`,
		"x,f\n0,1\n#N/A,2\n2,3\n":             `line 3: column "x": "#N/A"`,
		"x,f\n0,1\n1,1e999\n2,3\n":            `"1e999"`,
		"x,f\n0,1\n1,2\nTotal,3\n":            `line 4: column "x": "Total"`,
		"x,f\n0,1\n1,2,5\n2,3\n":              "line 3: \"1,2,5\" has 3 cells",
		"x,f\n0,5,1,5\n1,5,2,5\n":             "decimal marks",
		"0,5,1,5\n1,5,2,5\n":                  "ambiguous",
		"x,a,b\n0,1,2\n":                      `line 1: the column of the values is ambiguous: it could be any of columns "a", "b"`,
		"x (m),x (ft),f\n0,1,2\n":             `"x" is ambiguous`,
		"a,b\n0,1\n":                          "no column is named for argument 1 of f(x)",
		"x;f\n0;1,234\n1;2\n":                 `line 2: "1,234" is ambiguous`,
		"x;f\n0,5;1.234\n1;2,5\n":             `line 2: "1.234" is ambiguous`,
		"x a f\n0 1 2\n1 2\n2 3 4\n":          "which is missing",
		"PK\x03\x04":                          "save the samples as CSV",
		strings.Repeat("1,", 2000):            "limit of 1024 columns",
		array([]float64{1, 2}):                "shape [2]",
		array([]float64{1, math.NaN()}, 1, 2): "sample 1, column 2: NaN",
	} {
		if _, fault := parse([]byte(content), call("x")); fault == nil || !strings.Contains(fault.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, fault, want)
		}
	}
	crossed := Request{Calls: [][]string{{"x", "y"}, {"y", "x"}}, Function: "f"}
	if _, fault := parse([]byte("x,y,f\n1,2,3\n"), crossed); fault == nil || !strings.Contains(fault.Cause, "f(x, y) and f(y, x)") {
		t.Errorf("crossed calls: %v", fault)
	}
}

func TestNumbers(t *testing.T) {
	for cell, want := range map[string]float64{
		"1.234,5": 1234.5, "1,234.5": 1234.5, "1'234'567": 1234567, "1\u202f234,5": 1234.5, "1.234.567": 1234567,
		"-1,5e-3": -0.0015, "0.25-101": 0.25e-101, "5.": 5,
	} {
		if got, ok := parseNumber(cell, true); !ok || got.value != want {
			t.Errorf("%q: got %v, %v", cell, got.value, ok)
		}
	}
	for _, cell := range []string{"", ".", "-", "e5", "1e", "1,", "0x10", "1_0", "inf", "5%", "1.2.3", "21.12.2026", "2026-12", "1-100", "1e--5", "12 34"} {
		if got, ok := parseNumber(cell, true); ok {
			t.Errorf("%q was read as %v", cell, got.value)
		}
	}
	got, fault := parse([]byte("x\tf\n0\t1,234\n1\t999.5\n"), call("x"))
	if fault != nil || got.Values[0] != 1234 {
		t.Errorf("thousands beside a decimal point: %v, %v", got, fault)
	}
}

func FuzzParse(f *testing.F) {
	for _, content := range savedForms() {
		f.Add([]byte(content))
	}
	for _, content := range plateForms() {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		parseNamed(content, []string{"x"}, []string{"f"})
		for _, want := range []Request{call("x"), call("x", "y"), {Calls: [][]string{{""}}, Column: "2"}} {
			got, _ := parse(content, want)
			for _, column := range append(got.Coordinates, got.Values) {
				if len(column) != len(got.Values) || slices.ContainsFunc(column, func(v float64) bool { return math.IsNaN(v - v) }) {
					t.Errorf("got %v", got)
				}
			}
		}
	})
}
