package main

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tensorweft/weft/examples/problems"
	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/qttpde"
)

type exampleCommand struct {
	Name   string `arg:"" optional:"" help:"The example to write, with its data files. Without it, list them all."`
	Output string `short:"o" placeholder:"PATH" help:"A file or directory to write to, or - to print the problem. The default is NAME.toml."`
	Force  bool   `short:"f" help:"Replace files that differ."`
}

// Run carries out the command.
func (c *exampleCommand) Run(env *environment) error {
	names := exampleNames()
	if c.Name == "" {
		return listExamples(env.stdout, names)
	}
	name := strings.TrimSuffix(strings.ToLower(c.Name), ".toml")
	if !slices.Contains(names, name) {
		return &qttpde.InputError{Cause: fmt.Sprintf("there is no example %q; the examples are %s", c.Name, strings.Join(names, ", "))}
	}
	name += ".toml"
	text, err := problems.Files.ReadFile(name)
	if err != nil {
		return err
	}
	if c.Output == "-" {
		_, err := env.stdout.Write(text)
		return err
	}
	target := c.Output
	if info, err := os.Stat(target); target == "" || os.IsPathSeparator(target[len(target)-1]) || err == nil && info.IsDir() {
		target = filepath.Join(target, name)
	}
	problem, _, err := qttpde.Parse(name, string(text))
	if err != nil {
		return err
	}
	files := map[string][]byte{target: text}
	for _, file := range dataFiles(problem) {
		if files[filepath.Join(filepath.Dir(target), file)], err = problems.Files.ReadFile(filepath.ToSlash(file)); err != nil {
			return err
		}
	}
	if err := c.write(files); err != nil {
		return err
	}
	_, err = fmt.Fprintf(env.stdout, "Wrote %s. Next:\n  qttpde solve %s --plot u.png\n", strings.Join(slices.Sorted(maps.Keys(files)), " and "), target)
	return err
}

// write writes nothing if any file is in the way.
func (c *exampleCommand) write(files map[string][]byte) error {
	paths := slices.Sorted(maps.Keys(files))
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || c.Force {
			continue
		}
		if present, _ := os.ReadFile(path); !bytes.Equal(present, files[path]) {
			return &qttpde.InputError{File: path, Cause: "the file exists and differs from the example; use --force to replace it, or -o for another place"}
		}
	}
	for _, path := range paths {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(files[path]); return err }); err != nil {
			return err
		}
	}
	return nil
}

func exampleNames() []string {
	names, _ := fs.Glob(problems.Files, "*.toml") // fails only on a bad pattern
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".toml")
	}
	slices.Sort(names)
	return names
}

func listExamples(w io.Writer, names []string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, name := range names {
		text, err := problems.Files.ReadFile(name + ".toml")
		if err != nil {
			return err
		}
		first, _, _ := strings.Cut(string(text), "\n")
		fmt.Fprintf(table, "%s\t%s\n", name, strings.Trim(first, "# \r"))
	}
	fmt.Fprintln(table, "\nWrite one out with: qttpde example NAME")
	return table.Flush()
}
