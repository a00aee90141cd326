// Bench reruns every figure of docs/internals/performance.md, docs/networks/backends.md and docs/pde/parameters.md, beside the peers that are
// installed, and prints Markdown tables.
//
//	go run ./bench [-only SECTION,...] [-pictures FOLDER]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/bench/internal/kernels"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/internal/array/simd"
)

type section struct {
	name, title string
	run         func(*bench)
}

var sections = []section{
	{"peers", "Beside classical solvers", (*bench).peers},
	{"everyday", "Everyday problems", (*bench).everyday},
	{"storage", "Where trains take over", (*bench).storage},
	{"levels", "The levels of an L", (*bench).levels},
	{"elliptic", "The paper's elliptic problems", (*bench).elliptic},
	{"evolution", "The paper's problems in time", (*bench).evolution},
	{"data", "Measured data", (*bench).data},
	{"deep", "Deep grids and applications", (*bench).deep},
	{"networks", "Networks and trains", (*bench).networks},
	{"cores", "The second core", (*bench).cores},
	{"kernels", "Kernels", func(b *bench) { kernels.Compare(b.out) }},
	{"py-pde", "Everyday problems beside py-pde", (*bench).pyPDE},
	{"backends", "The backends on DMRG", (*bench).backends},
	{"parameters", "Parameter axes beside quasi-Monte Carlo", (*bench).parameters},
	{"history", "Memory of a long history", (*bench).history},
}

// slowSections is the number of sections, at the end, that run only when asked for.
const slowSections = 4

// bench is the state of a run. A measurement that fails leaves a gap in its
// table, and the run goes on.
type bench struct {
	out io.Writer
	// folder holds temporary files, and pictures what is drawn.
	folder, pictures string
	failures         []error
}

// ok records an error, and reports whether there was none.
func (b *bench) ok(err error) bool {
	b.failures = append(b.failures, err)
	return err == nil
}

func (b *bench) table(columns ...string) markdown.Table { return markdown.NewTable(b.out, columns...) }

func (b *bench) say(format string, args ...any) { fmt.Fprintf(b.out, "\n"+format+"\n", args...) }

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run() error {
	if os.Getenv(childVariable) != "" {
		return serve(os.Stdin, os.Stdout)
	}
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	only := flag.String("only", strings.Join(names[:len(names)-slowSections], ","), "the `sections` to run; "+strings.Join(names[len(names)-slowSections:], ",")+" are slow")
	pictures := flag.String("pictures", ".", "the `folder` in which the sections peers and storage draw time against grid size")
	flag.Parse()
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; choose sections with -only", flag.Arg(0))
	}
	wanted := strings.Split(*only, ",")
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no section %q, only %s", name, strings.Join(names, ", "))
		}
	}
	folder, err := os.MkdirTemp("", "weft-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)

	b, began := &bench{out: os.Stdout, folder: folder, pictures: *pictures}, time.Now()
	fmt.Printf("%s, %d cores, %v kernels, %s on %s\n", processor(), runtime.NumCPU(), simd.Active(), runtime.Version(), runtime.GOOS)
	for _, s := range sections {
		if slices.Contains(wanted, s.name) {
			b.say("## %s", s.title)
			s.run(b)
		}
	}
	b.say("The run took %.0f s.", time.Since(began).Seconds())
	return errors.Join(b.failures...)
}

func processor() string { return cmp.Or(procField("/proc/cpuinfo", "model name"), runtime.GOARCH) }

// procField returns a value that Linux publishes, and elsewhere nothing.
func procField(path, key string) string {
	text, _ := os.ReadFile(path)
	if match := regexp.MustCompile(`(?m)^` + key + `\s*:\s*(.*)$`).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}
