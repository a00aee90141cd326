package npz

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tensorweft/weft/internal/file/textfile"
)

// maxExpansion is the most that deflate can expand its input.
const maxExpansion = 1032

// Entry is a named array of a .npz file.
type Entry struct {
	Name  string // without ".npy"
	Array Array
}

// Write writes the entries as a .npz file. Equal entries give equal bytes.
func Write(w io.Writer, entries ...Entry) error {
	archive := zip.NewWriter(w)
	for _, entry := range entries {
		member, err := archive.CreateHeader(&zip.FileHeader{
			Name:     entry.Name + ".npy",
			Method:   zip.Store,
			Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC),
		})
		if err != nil {
			return err
		}
		if err := WriteNPY(member, entry.Array); err != nil {
			return fmt.Errorf("array %q: %w", entry.Name, err)
		}
	}
	return archive.Close()
}

// Read returns the arrays of the .npz file at path by name, as [Parse] does.
// Errors are of type *[textfile.Error] and name the path.
func Read(path string, limit int64) (map[string]Array, error) {
	content, err := textfile.ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	arrays, err := Parse(content, limit)
	if err != nil {
		return nil, &textfile.Error{Path: path, Err: err}
	}
	return arrays, nil
}

// Parse returns the arrays in the content of a .npz file by name. It refuses
// a file that unpacks to more than limit bytes.
func Parse(content []byte, limit int64) (map[string]Array, error) {
	members, err := listMembers(bytes.NewReader(content), int64(len(content)), limit)
	if err != nil {
		return nil, err
	}
	arrays := make(map[string]Array, len(members))
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if arrays[name], err = parseMember(members[name]); err != nil {
			return nil, fmt.Errorf("array %.60q: %w", name, err)
		}
	}
	return arrays, nil
}

// listMembers returns the .npy files of an archive, by the names of their arrays.
func listMembers(r io.ReaderAt, size, limit int64) (map[string]*zip.File, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		var start [2]byte
		if _, err := r.ReadAt(start[:], 0); err == nil && string(start[:]) == "PK" {
			return nil, errors.New("the .npz file is damaged or cut short")
		}
		return nil, errors.New("this is not a .npz file")
	}
	var total uint64
	members := make(map[string]*zip.File, len(archive.File))
	for _, member := range archive.File {
		if member.UncompressedSize64 > uint64(limit)-total {
			return nil, fmt.Errorf("the arrays are larger than the limit of %d bytes", limit)
		}
		total += member.UncompressedSize64
		if name, isArray := strings.CutSuffix(member.Name, ".npy"); isArray {
			if members[name] != nil {
				return nil, fmt.Errorf("the .npz file holds two arrays named %.60q", name)
			}
			members[name] = member
		}
	}
	if total/maxExpansion > uint64(size) {
		return nil, errors.New("the .npz file is damaged: it is too short for the arrays that it lists")
	}
	return members, nil
}

func parseMember(member *zip.File) (Array, error) {
	r, err := member.Open()
	if err != nil {
		return Array{}, damaged(err)
	}
	defer r.Close()
	content := make([]byte, member.UncompressedSize64)
	if _, err := io.ReadFull(r, content); err != nil {
		return Array{}, damaged(err)
	}
	if err := checkEnd(r); err != nil {
		return Array{}, err
	}
	return ParseNPY(content)
}

// checkEnd has the zip reader check the size and the checksum of a member that has been read.
func checkEnd(r io.Reader) error {
	if _, err := io.Copy(io.Discard, r); err != nil {
		return damaged(err)
	}
	return nil
}

func damaged(err error) error { return fmt.Errorf("damaged: %w", err) }
