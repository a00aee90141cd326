// Package problems embeds the example problem files and their data.
package problems

import "embed"

// Files holds each example as NAME.toml, whose first comment line describes it,
// and the data files that the examples name.
//
//go:embed *.toml *.csv
var Files embed.FS
