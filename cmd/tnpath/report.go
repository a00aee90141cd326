package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/tensorweft/weft/cmd/internal/batch"
	"github.com/tensorweft/weft/cmd/internal/netfile"
	"github.com/tensorweft/weft/graph"
)

// report is what the command prints.
type report struct {
	Path       [][]int           `json:"path"`
	Log10Cost  float64           `json:"log10_cost"`
	Log2Size   float64           `json:"log2_size"`
	Sliced     []json.RawMessage `json:"sliced"`
	Log2Slices float64           `json:"log2_slices"`
	// Value is a finite result of one entry: its real and imaginary parts.
	Value  *[2]float64 `json:"value,omitempty"`
	Output string      `json:"output,omitempty"`
	Script string      `json:"script,omitempty"`

	network *netfile.File
	order   graph.Order
}

func newReport(network *netfile.File, order graph.Order) (*report, error) {
	path, err := order.Positions(network.Network)
	r := &report{
		Path: path, Log10Cost: order.Cost.Log10Work, Log2Size: order.Cost.Log2Size, Log2Slices: order.Cost.Log2Slices,
		Sliced: []json.RawMessage{}, network: network, order: order,
	}
	for _, l := range order.Sliced {
		r.Sliced = append(r.Sliced, network.Names[l])
	}
	return r, err
}

func (r *report) printJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

func (r *report) printSummary(w io.Writer) error {
	const shown = 12
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "network\t%d tensors, %d labels\n", len(r.network.Inputs), len(r.network.Sizes))
	fmt.Fprintf(table, "cost\t%s multiply-adds\n", powerText(10, r.Log10Cost))
	fmt.Fprintf(table, "largest\t%s elements\n", powerText(2, r.Log2Size))
	if len(r.Sliced) > 0 {
		fmt.Fprintf(table, "slices\t%s, over %s\n", powerText(2, r.Log2Slices), firstFew("%s", r.Sliced, 3*shown))
	}
	fmt.Fprintf(table, "path\t%s\n", firstFew("%d", r.Path, shown))
	if v := r.Value; v != nil && v[1] == 0 {
		fmt.Fprintf(table, "value\t%v\n", v[0])
	} else if v != nil {
		fmt.Fprintf(table, "value\t%v\n", complex(v[0], v[1]))
	}
	if r.Output != "" {
		fmt.Fprintf(table, "wrote\t%s\n", r.Output)
	}
	if r.Script != "" {
		fmt.Fprintf(table, "next\tsbatch %s\n\tthen this command again, with --gather\n", batch.Quote(r.Script))
	}
	return table.Flush()
}

func powerText(base, exponent float64) string {
	text := fmt.Sprintf("%v^%.3f", base, exponent)
	if value := math.Pow(base, exponent); value < 1e12 {
		text = fmt.Sprintf("%.0f (%s)", value, text)
	}
	return text
}

func firstFew[V []int | json.RawMessage](format string, items []V, count int) string {
	var words []string
	for _, item := range items[:min(count, len(items))] {
		words = append(words, fmt.Sprintf(format, item))
	}
	if len(items) > count {
		words = append(words, fmt.Sprintf("… (--json gives all %d)", len(items)))
	}
	return strings.Join(words, " ")
}
