package repocheck

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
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

// A block is a fenced piece of a page.
type block struct {
	language, code string
	// before is the prose since the previous block.
	before string
}

var saveAs = regexp.MustCompile("[Ss]ave [^`]* as `([^`]+)`:\\s*$")

// file returns the name that the reader is told to save the block as, if any.
func (b block) file() string {
	if match := saveAs.FindStringSubmatch(b.before); match != nil {
		return match[1]
	}
	return ""
}

func blocks(page string) (all []block) {
	end := 0
	for _, at := range fence.FindAllStringSubmatchIndex(page, -1) {
		all, end = append(all, block{page[at[2]:at[3]], page[at[4]:at[5]], page[end:at[0]]}), at[1]
	}
	return all
}

// eachBlock runs a subtest for each fenced block of a language.
func eachBlock(t *testing.T, language string, test func(*testing.T, block)) {
	for _, page := range pages(t) {
		for i, b := range blocks(read(t, page)) {
			if b.language == language {
				t.Run(fmt.Sprintf("%s#%d", filepath.Base(page), i+1), func(t *testing.T) { test(t, b) })
			}
		}
	}
}

func squeeze(code string) string { return strings.Join(strings.Fields(code), " ") }

func TestGoBlocksAreExcerptsOfCompiledCode(t *testing.T) {
	var all strings.Builder
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && filepath.Base(path) != "doc.go" {
			all.WriteString(squeeze(read(t, path)))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	wantExcerpt := func(t *testing.T, code string) {
		if !strings.Contains(all.String(), squeeze(code)) {
			t.Errorf("no Go file holds\n%s", code)
		}
	}
	eachBlock(t, "go", func(t *testing.T, b block) {
		if b.file() == "" { // otherwise the commands of its page run it
			wantExcerpt(t, b.code)
		}
	})
	for _, pattern := range []string{"*/doc.go", "backend/*/doc.go", "qttpde/qtt/doc.go"} {
		overviews, _ := filepath.Glob(filepath.Join(root, pattern))
		for _, path := range overviews {
			for _, code := range regexp.MustCompile(`(?m)(^//\t.*\n)+`).FindAllString(read(t, path), -1) {
				wantExcerpt(t, strings.ReplaceAll(code, "//\t", ""))
			}
		}
	}
}

func TestCommandsAreInBlocksThatRun(t *testing.T) {
	command := regexp.MustCompile(`(?m)^(qttpde|tnpath|go|bash) .*$`)
	for _, language := range []string{"text", ""} {
		eachBlock(t, language, func(t *testing.T, b block) {
			if line := command.FindString(b.code); line != "" {
				t.Errorf("only a block of sh is run: %s", line)
			}
		})
	}
}

func TestProblemBlocksSolve(t *testing.T) {
	eachBlock(t, "toml", func(t *testing.T, b block) {
		if b.file() != "" {
			return // the commands of its page solve it
		}
		// Data files are those of the examples.
		p, s, err := qttpde.Parse(filepath.Join(root, "examples", "problems", "page.toml"), b.code)
		if err != nil {
			t.Fatal(err)
		}
		slow.Test(t)
		if _, err := qttpde.Solve(t.Context(), p, s); err != nil {
			t.Error(err)
		}
	})
}

// link matches the path and the heading of a local link or picture.
var link = regexp.MustCompile(`(?:\]\(|src=")([^)"#:\s]*)(?:#([^)]*))?[)"]`)

func TestLinksLeadToFilesAndHeadings(t *testing.T) {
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
		if name := filepath.Base(filepath.Dir(page)) + "/" + filepath.Base(page); filepath.Base(page) != "README.md" && !strings.Contains(readme, name) {
			t.Errorf("the README does not link to %s", name)
		}
	}
}

func TestGalleryNamesEveryExample(t *testing.T) {
	gallery := read(t, filepath.Join(root, "docs", "pde", "gallery.md"))
	files, _ := filepath.Glob(filepath.Join(root, "examples", "problems", "*.toml"))
	for _, file := range files {
		if name := filepath.Base(file); !strings.Contains(gallery, "/"+name) && !strings.Contains(gallery, "`"+strings.TrimSuffix(name, ".toml")+"`") {
			t.Errorf("the gallery lacks %s", name)
		}
	}
}

func TestPicturesAreUsedAndSmall(t *testing.T) {
	const limit = 3_000_000
	var manual string
	for _, page := range pages(t) {
		manual += read(t, page)
	}
	pictures, _ := filepath.Glob(filepath.Join(root, "docs", "images", "*"))
	total := 0
	for _, picture := range pictures {
		if total += len(read(t, picture)); !strings.Contains(manual, "images/"+filepath.Base(picture)) {
			t.Errorf("no page shows %s", picture)
		}
	}
	if total > limit {
		t.Errorf("the pictures take %d bytes, and may take %d", total, limit)
	}
}
