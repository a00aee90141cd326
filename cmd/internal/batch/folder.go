package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tensorweft/weft/internal/file/atomicfile"
)

const (
	manifestName  = "job.json"
	formatVersion = 1
	digestLength  = 24
)

// Identity is everything that the results of a job depend on, each part under
// the name by which a user knows it.
type Identity map[string]string

// Digest returns a short name that stands for content.
func Digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])[:digestLength]
}

// DigestFile returns the Digest of a file's content.
func DigestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil))[:digestLength], nil
}

type manifest struct {
	Format   int      `json:"weft_job_format"`
	Identity Identity `json:"identity"`
}

// Folder holds the finished pieces of one job.
type Folder struct {
	// Dir is the folder's path.
	Dir string
	// pieces is named after the identity, so that not even a task of an older
	// job that is still running can put its results among this one's.
	pieces string
}

// Mode says what Open may do to a folder.
type Mode int

// The modes.
const (
	Join    Mode = iota // the folder must exist and belong to the job
	Resume              // make it if need be; take it over if it has no results
	Restart             // discard its results
)

// RefusedError says that a folder cannot be used for a job.
type RefusedError struct{ Dir, Cause string }

func (e *RefusedError) Error() string { return e.Dir + ": " + e.Cause }

// Open opens the folder of the job with the given identity.
func Open(dir string, identity Identity, mode Mode) (*Folder, error) {
	old, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir, piecesDir(dir, identity)}
	same := old != nil && maps.Equal(old, identity)
	switch {
	case old == nil && mode == Join:
		return nil, &RefusedError{dir, "no job has been started in this folder"}
	case old != nil && mode == Restart:
		err = os.RemoveAll(piecesDir(dir, old))
	case old != nil && !same && (mode == Join || hasFiles(piecesDir(dir, old))):
		return nil, &RefusedError{dir, "it holds a different job (changed: " + differences(old, identity) +
			"); use another --dir, or --restart to discard its results"}
	}
	if err == nil && !same {
		if err = os.MkdirAll(dir, 0o777); err == nil {
			err = WriteJSON(filepath.Join(dir, manifestName), manifest{formatVersion, identity})
		}
	}
	if err == nil {
		err = os.MkdirAll(f.pieces, 0o777)
	}
	return f, err
}

// readManifest returns nil for a folder that is free to use.
func readManifest(dir string) (Identity, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, &RefusedError{dir, "it is not a folder"}
	}
	content, err := os.ReadFile(filepath.Join(dir, manifestName))
	if errors.Is(err, fs.ErrNotExist) {
		if hasFiles(dir) {
			return nil, &RefusedError{dir, "it holds other files; name a new or empty folder"}
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var m manifest
	if json.Unmarshal(content, &m) != nil || m.Format != formatVersion || m.Identity == nil {
		return nil, &RefusedError{dir, "its " + manifestName + " is damaged, or from another program or version"}
	}
	return m.Identity, nil
}

// hasFiles overlooks hidden files, such as those that a killed write leaves.
func hasFiles(dir string) bool {
	entries, _ := os.ReadDir(dir) // a missing folder has none
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") })
}

func piecesDir(dir string, identity Identity) string {
	return filepath.Join(dir, "done-"+Digest(fmt.Appendf(nil, "%q", map[string]string(identity))))
}

func differences(old, current Identity) string {
	var names []string
	for _, identity := range []Identity{old, current} {
		for name := range identity {
			if old[name] != current[name] {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}

// Piece returns the path of the file for a piece of the job.
func (f *Folder) Piece(name string) string { return filepath.Join(f.pieces, name) }

// WriteJSON writes value to path, whole or not at all.
func WriteJSON[V any](path string, value V) error {
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// ReadJSON reads what WriteJSON wrote. A file that is missing or damaged is not
// found, so that its work is done again.
func ReadJSON[V any](path string) (value *V, err error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && json.Unmarshal(content, &value) != nil {
		return nil, nil
	}
	return value, err
}
