package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

func TestEveryExampleIsListedAndWrittenWithItsData(t *testing.T) {
	t.Chdir(t.TempDir())
	list := invoke(t, exitSolved, "example").stdout
	for _, name := range exampleNames() {
		wantWords(t, list, name+"  ")
		invoke(t, exitSolved, "example "+name+" -o "+name+"/")
		path := filepath.Join(name, name+".toml")
		problem, _, err := qttpde.ReadFile(path)
		if text := fileText(t, path); err != nil || text[0] != '#' || text != invoke(t, exitSolved, "example "+name+" -o -").stdout {
			t.Errorf("%s: %v\n%s", name, err, text)
		}
		for _, file := range dataFiles(problem) {
			if _, err := os.Stat(file); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestExampleKeepsAFileThatDiffers(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, exitSolved, "example poisson")
	invoke(t, exitSolved, "example poisson")
	saveFile(t, "poisson.toml", "my work")
	wantWords(t, invoke(t, exitBadInput, "example poisson").stderr, "poisson.toml", "--force")
	wantWords(t, fileText(t, "poisson.toml"), "my work")
	invoke(t, exitSolved, "example poisson --force")
	invoke(t, exitSolved, "solve poisson.toml --at x=0.5,y=0.5")
	wantWords(t, invoke(t, exitBadInput, "example poison").stderr, "poisson")
}
