package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		if _, err := io.WriteString(w, s); err != nil {
			return err
		}
		return result
	}
}

func TestAFailedWriteLeavesTheOldFileAndNoDraft(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	if err := Write(path, text("old", nil)); err != nil {
		t.Fatal(err)
	}
	failure := errors.New("failure")
	if err := Write(path, text(strings.Repeat("new", 1<<16), failure)); err != failure {
		t.Errorf("got %v", err)
	}
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if string(content) != "old" || len(entries) != 1 {
		t.Errorf("%d bytes in the file, %d files", len(content), len(entries))
	}
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "a"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink(path, link)); err != nil {
		t.Skip(err)
	}
	before, _ := os.Stat(path)
	if err := Write(link, text("new", nil)); err != nil {
		t.Fatal(err)
	}
	content, _ := os.ReadFile(path)
	if after, _ := os.Stat(path); string(content) != "new" || after.Mode() != before.Mode() {
		t.Errorf("got %q with mode %v", content, after.Mode())
	}
}

func TestErrorsNameTheUsersPath(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "a")
	if err := Write(path, text("", nil)); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}
