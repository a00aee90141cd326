package repocheck

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

const root = "../.."

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func pages(t *testing.T) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "docs", "*", "*.md"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(paths, filepath.Join(root, "README.md"))
}

var fence = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

// eachBlock runs a subtest for each fenced block of a language.
func eachBlock(t *testing.T, language string, test func(t *testing.T, code string)) {
	for _, page := range pages(t) {
		for i, match := range fence.FindAllStringSubmatch(read(t, page), -1) {
			if match[1] == language {
				t.Run(fmt.Sprintf("%s#%d", filepath.Base(page), i+1), func(t *testing.T) { test(t, match[2]) })
			}
		}
	}
}

func squeeze(code string) string { return strings.Join(strings.Fields(code), " ") }

func TestGoBlocksAreExcerptsOfCompiledCode(t *testing.T) {
	var all strings.Builder
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") {
			all.WriteString(squeeze(read(t, path)))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	eachBlock(t, "go", func(t *testing.T, code string) {
		if !strings.Contains(all.String(), squeeze(code)) {
			t.Errorf("no Go file holds\n%s", code)
		}
	})
}

func TestProblemBlocksSolve(t *testing.T) {
	eachBlock(t, "toml", func(t *testing.T, code string) {
		// Data files are those of the examples.
		p, s, err := qttpde.Parse(filepath.Join(root, "examples", "problems", "page.toml"), code)
		if err == nil {
			_, err = qttpde.Solve(t.Context(), p, s)
		}
		if err != nil {
			t.Error(err)
		}
	})
}

// runElsewhere matches the commands that cannot run inside a test, and that
// .ci/run runs itself.
var runElsewhere = regexp.MustCompile(`(?m)^(go test|go install|go run \./bench|bash \.ci/).*$`)

func TestShellBlocksRun(t *testing.T) {
	if runtime.GOOS == "windows" || testing.Short() {
		t.Skip("needs bash, and builds the commands")
	}
	bin := t.TempDir()
	run := func(t *testing.T, script string) {
		cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
		cmd.Dir = root
		cmd.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "TMPDIR="+t.TempDir(), "GOBIN="+bin)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s\n%s", err, script, out)
		}
	}
	run(t, "go install ./cmd/...")
	eachBlock(t, "sh", func(t *testing.T, code string) { run(t, runElsewhere.ReplaceAllString(code, "")) })
}

func TestLinksLeadToFilesAndHeadings(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:\s]*)(?:#([^)]*))?\)`)
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(fence.ReplaceAllString(read(t, page), ""), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(match[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if match[2] != "" && !slices.Contains(anchors(read(t, target)), match[2]) {
				t.Errorf("%s: %s has no heading for #%s", page, target, match[2])
			}
		}
	}
}

// anchors returns the names that GitHub gives to the headings of a page.
func anchors(page string) (names []string) {
	dropped := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, match := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestReadmeListsEveryPage(t *testing.T) {
	readme := read(t, filepath.Join(root, "README.md"))
	for _, page := range pages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(readme, "/"+name) {
			t.Errorf("the README does not link to %s", name)
		}
	}
}
