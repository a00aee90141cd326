package study

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/tensorweft/weft/internal/file/spreadsheet"
)

// cell is text, a number, or empty.
type cell struct {
	text   string
	number bool
}

func numberCell(v *float64) cell {
	if v == nil {
		return cell{}
	}
	return cell{numberText(*v), true}
}

type column struct {
	name string
	// format is how a person sees its numbers. A result without one is only for files.
	format string
	varied bool
	cells  []cell
}

// Table has one row for each run of a study.
type Table struct {
	columns []column
	runs    int
}

// NewTable tabulates the records of all runs. The points name the results' Values.
func NewTable(d Design, records []Record, points []string) *Table {
	t := &Table{runs: len(records)}
	add := func(name, format string, at func(run int) cell) {
		c := column{name: name, format: format}
		for run := range records {
			c.cells = append(c.cells, at(run))
		}
		t.columns = append(t.columns, c)
	}
	addResult := func(name, format string, of func(*Result) *float64) {
		add(name, format, func(run int) cell {
			if records[run].Result == nil {
				return cell{}
			}
			return numberCell(of(records[run].Result))
		})
	}

	for v := range d {
		add(d[v].Name, "%s", func(run int) cell {
			value := d.Value(run, v)
			_, err := strconv.ParseFloat(value, 64)
			return cell{value, err == nil && json.Valid([]byte(value))}
		})
		t.columns[v].varied = true
	}
	add("status", "%s", func(run int) cell { return cell{text: string(records[run].Status)} })
	addResult("seconds", "%.3g", func(r *Result) *float64 { return &r.Seconds })
	addResult("max_rank", "%.0f", func(r *Result) *float64 { return new(float64(r.MaxRank)) })
	addResult("error_estimate", "%.1e", func(r *Result) *float64 { return &r.ErrorEstimate })
	addResult("grid_error", "%.1e", func(r *Result) *float64 { return r.GridError })
	addResult("mse", "", func(r *Result) *float64 { return r.MSE })
	addResult("relative_error", "%.3e", func(r *Result) *float64 { return r.RelativeError })
	for v := range d {
		if d[v].Refines {
			axis := strings.TrimPrefix(d[v].Name, "bits")
			add("change"+axis, "%.2e", func(run int) cell { change, _ := d.convergence(records, run, v); return numberCell(change) })
			add("order"+axis, "%.2f", func(run int) cell { _, order := d.convergence(records, run, v); return numberCell(order) })
		}
	}
	addList := func(name string, of func(*Result) []float64) {
		for k := 0; slices.ContainsFunc(records, func(r Record) bool { return r.Result != nil && k < len(of(r.Result)) }); k++ {
			addResult(fmt.Sprint(name, ".", k), "%.10g", func(r *Result) *float64 {
				if k >= len(of(r)) {
					return nil
				}
				return &of(r)[k]
			})
		}
	}
	addList("eigenvalue", func(r *Result) []float64 { return r.Eigenvalues })
	addList("eigenvalue_imag", func(r *Result) []float64 { return r.EigenvaluesImag })
	// Every run that has estimates has the same ones.
	if first := slices.IndexFunc(records, func(r Record) bool { return r.Result != nil && r.Result.Estimates != nil }); first >= 0 {
		for k, e := range records[first].Result.Estimates {
			of := func(r *Result) (value, standardError *float64) {
				if k >= len(r.Estimates) {
					return nil, nil
				}
				return &r.Estimates[k].Value, r.Estimates[k].StandardError
			}
			addResult("estimate."+e.Name, "%.8g", func(r *Result) *float64 { value, _ := of(r); return value })
			addResult("standard_error."+e.Name, "%.2g", func(r *Result) *float64 { _, standardError := of(r); return standardError })
		}
	}
	addResult("norm", "%.8g", func(r *Result) *float64 { return r.Norm })
	addResult("integral", "", func(r *Result) *float64 { return r.Integral })
	for i, name := range points {
		addResult(name, "%.10g", func(r *Result) *float64 {
			if i >= len(r.Values) {
				return nil
			}
			return r.Values[i]
		})
	}
	add("message", "", func(run int) cell { return cell{text: records[run].Message} })

	for v := range d {
		if slices.ContainsFunc(t.columns[len(d):], func(c column) bool { return c.name == d[v].Name }) {
			t.columns[v].name = "parameters." + d[v].Name
		}
	}
	return t
}

// WriteCSV writes a header and the rows. Text that a spreadsheet would take for a
// formula gets an apostrophe in front.
func (t *Table) WriteCSV(w io.Writer) error {
	rows := make([][]string, 1+t.runs)
	for _, c := range t.columns {
		for i, x := range append([]cell{{text: c.name}}, c.cells...) {
			if !x.number {
				x.text = spreadsheet.Text(x.text)
			}
			rows[i] = append(rows[i], x.text)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteJSON writes an object whose "runs" have the columns as keys, in order. An
// empty cell is null.
func (t *Table) WriteJSON(w io.Writer) error {
	quote := func(text string) string {
		quoted, _ := json.Marshal(text) // a string always can be
		return string(quoted)
	}
	rows := make([]string, t.runs)
	for run := range rows {
		var fields []string
		for _, c := range t.columns {
			x := c.cells[run]
			if x.text == "" {
				x.text = "null"
			} else if !x.number {
				x.text = quote(x.text)
			}
			fields = append(fields, quote(c.name)+": "+x.text)
		}
		rows[run] = "  {" + strings.Join(fields, ", ") + "}"
	}
	_, err := fmt.Fprintf(w, "{\"runs\": [\n%s\n]}\n", strings.Join(rows, ",\n"))
	return err
}

// WriteText writes the main columns for a person.
func (t *Table) WriteText(w io.Writer) error {
	rows := make([][]string, 1+t.runs)
	for _, c := range t.columns {
		if c.format == "" || !slices.ContainsFunc(c.cells, func(x cell) bool { return x.text != "" }) {
			continue
		}
		rows[0] = append(rows[0], c.name)
		for run, x := range c.cells {
			if v, _ := strconv.ParseFloat(x.text, 64); x.number && !c.varied {
				x.text = fmt.Sprintf(c.format, v)
			} else if x.text == "" {
				x.text = "-"
			}
			rows[1+run] = append(rows[1+run], x.text)
		}
	}
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(aligned, strings.Join(row, "\t"))
	}
	return aligned.Flush()
}
