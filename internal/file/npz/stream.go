package npz

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/tensorweft/weft/internal/file/textfile"
)

// File is an open .npz file. Unlike [Read] it leaves the arrays on disk, so
// that loading one takes no more memory than its values.
type File struct {
	Members map[string]Member // by the name of the array
	file    *os.File          // nil for a pipe, which is read whole
}

// Member is an array in a [File].
type Member struct {
	Shape  []int
	format format
	entry  *zip.File
}

// Type returns NumPy's name of the element type.
func (m Member) Type() string { return m.format.kind.String() }

// Len returns the number of elements.
func (m Member) Len() int {
	n, _ := byteCount(m.Shape, 1)
	return n
}

// Open reads the shapes and types in the .npz file at path. A pipe may bring up
// to limit bytes. Errors are of type *[textfile.Error] and name the path.
func Open(path string, limit int64) (*File, error) {
	f := &File{Members: map[string]Member{}}
	var content io.ReaderAt
	var size int64
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if f.file, err = os.Open(path); err == nil {
			content, size = f.file, info.Size()
		}
	}
	if content == nil {
		whole, err := textfile.ReadBytes(path, limit)
		if err != nil {
			return nil, err
		}
		content, size = bytes.NewReader(whole), int64(len(whole))
	}
	if err := f.list(content, size); err != nil {
		f.Close()
		return nil, &textfile.Error{Path: path, Err: err}
	}
	return f, nil
}

func (f *File) list(content io.ReaderAt, size int64) error {
	entries, err := listMembers(content, size, math.MaxInt64)
	if err != nil {
		return err
	}
	buffer := make([]byte, maxPreamble+maxHeader)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		format, err := readFormat(entries[name], buffer)
		if err != nil {
			return fmt.Errorf("array %.60q: %w", name, err)
		}
		f.Members[name] = Member{format.shape, format, entries[name]}
	}
	return nil
}

func readFormat(entry *zip.File, buffer []byte) (format, error) {
	r, err := entry.Open()
	if err != nil {
		return format{}, damaged(err)
	}
	defer r.Close()
	beginning := buffer[:min(uint64(len(buffer)), entry.UncompressedSize64)]
	if _, err := io.ReadFull(r, beginning); err != nil {
		return format{}, damaged(err)
	}
	return parseFormat(beginning, int64(entry.UncompressedSize64))
}

// Close ends the use of the file and its members.
func (f *File) Close() {
	if f.file != nil {
		f.file.Close() // it was only read
	}
}

// Load returns the elements of m as [Values] does.
func Load[T Element](ctx context.Context, m Member) ([]T, error) {
	const batch = 1 << 13 // elements, few enough to stay in the cache
	kind := m.format.kind
	if err := checkConversion[T](kind); err != nil {
		return nil, err
	}
	r, err := m.entry.Open()
	if err != nil {
		return nil, damaged(err)
	}
	defer r.Close()
	if _, err := io.CopyN(io.Discard, r, int64(m.format.start)); err != nil {
		return nil, damaged(err)
	}
	values := make([]T, m.Len())
	raw, converted := make([]byte, min(batch, len(values))*kind.size), make([]T, min(batch, len(values)))
	places := newRowMajorPlaces(m.Shape)
	for part := range slices.Chunk(values, batch) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		stored := Array{kind: kind, data: raw[:len(part)*kind.size]}
		if _, err := io.ReadFull(r, stored.data); err != nil {
			return nil, damaged(err)
		}
		if m.format.bigEndian {
			swapBytes(stored.data, kind)
		}
		if !m.format.fortran {
			convert(stored, part)
			continue
		}
		convert(stored, converted[:len(part)])
		for _, v := range converted[:len(part)] {
			values[places.next()] = v
		}
	}
	return values, checkEnd(r)
}
