package repocheck

import (
	"flag"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
)

var redraw = flag.Bool("redraw", false, "replace the pictures in docs/images with those that the manual's commands draw")

// notRun matches the commands that take minutes, change the clone or would start these tests
// again. .ci/run tests and installs, and the generator and the benchmark have tests of their own.
var notRun = regexp.MustCompile(`(?m)^(\w+=\S+ )*(go test|go install|go generate|go run \./bench|bash \.ci/).*$`)

// prelude has the go command work in the clone, unless the page has made a module, and
// prefers the Python that has Debian's NumPy. Its sbatch runs the tasks of an array in turn.
const prelude = `
go() { if [ "$1" = mod ] || [ -e go.mod ]; then command go "$@"; else command go -C "$CLONE" "$@"; fi; }
python3() { PATH=/usr/bin:$PATH command python3 "$@"; }
sbatch() { for task in $(seq 0 "$(sed -n 's/^#SBATCH --array=0-//p' "${!#}")"); do SLURM_ARRAY_TASK_ID=$task sh "${!#}"; done; }
`

// TestShellBlocksRun follows each page as a reader would. It saves the files that it is
// told to, runs the commands, and compares their results with any shown right below.
func TestShellBlocksRun(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs bash")
	}
	if !*redraw {
		slow.Test(t)
	}
	clone, err := filepath.Abs(root)
	must(t, err)
	bin := t.TempDir()
	run := func(t *testing.T, folder, script string) string {
		cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", prelude+script)
		cmd.Dir = folder
		cmd.Env = append(os.Environ(), "CLONE="+clone, "PATH="+bin+":"+os.Getenv("PATH"), "TMPDIR="+t.TempDir(), "GOBIN="+bin)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s\n%s", err, script, out)
		}
		return string(out)
	}
	run(t, bin, "go install ./cmd/...")
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			folder, text, output := t.TempDir(), read(t, page), ""
			must(t, os.Symlink(filepath.Join(clone, "examples"), filepath.Join(folder, "examples")))
			for _, b := range blocks(text) {
				printed := output
				switch output = ""; {
				case b.file() != "":
					must(t, os.WriteFile(filepath.Join(folder, b.file()), []byte(b.code), 0o666))
				case b.language == "sh":
					output = run(t, folder, notRun.ReplaceAllString(b.code, ""))
				case b.language == "text" && printed != "" && strings.TrimSpace(b.before) == "":
					compareResults(t, b.code, printed)
				}
			}
			if *redraw {
				copyPictures(t, page, folder)
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// result matches a line that gives a name its value.
var result = regexp.MustCompile(`(?m)^(.*) = (-?[0-9][0-9.e+-]*)( ± .*)?$`)

// compareResults wants each result that a page shows among those printed, to four digits.
func compareResults(t *testing.T, shown, printed string) {
	for _, want := range result.FindAllStringSubmatch(shown, -1) {
		if !slices.ContainsFunc(result.FindAllStringSubmatch(printed, -1), func(got []string) bool {
			a, _ := strconv.ParseFloat(got[2], 64)
			b, _ := strconv.ParseFloat(want[2], 64)
			return squeeze(got[1]) == squeeze(want[1]) && math.Abs(a-b) <= 5e-4*math.Abs(b)
		}) {
			t.Errorf("the page shows %q, and the commands print\n%s", want[0], printed)
		}
	}
}

// copyPictures replaces the pictures of a page with any of the same name in a folder.
func copyPictures(t *testing.T, page, folder string) {
	for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
		if filepath.Base(filepath.Dir(match[1])) != "images" {
			continue
		}
		if drawn, err := os.ReadFile(filepath.Join(folder, filepath.Base(match[1]))); err == nil {
			must(t, os.WriteFile(filepath.Join(filepath.Dir(page), match[1]), drawn, 0o666))
		}
	}
}
