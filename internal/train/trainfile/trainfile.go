package trainfile

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/tn"
)

// MaxBytes is the most that a file may unpack to.
const MaxBytes = 5 << 30

// Core is a row-major array.
type Core[T tn.Scalar] struct {
	Shape []int
	Data  []T
}

// Format names a kind of file and the newest version of it.
type Format struct {
	Name    string
	Version int
}

// Save writes a whole file of this format, or nothing.
func (f Format) Save(path string, entries []npz.Entry) error {
	header := []npz.Entry{{Name: "format", Array: npz.Text(f.Name)}, {Name: "version", Array: npz.Scalar(f.Version)}}
	return atomicfile.Write(path, func(w io.Writer) error { return npz.Write(w, slices.Concat(header, entries)...) })
}

// Load returns the arrays of a file of this format. Errors name the path.
func (f Format) Load(path string) (map[string]npz.Array, error) {
	arrays, err := npz.Read(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	name, err := arrays["format"].Text()
	if err != nil {
		return nil, fmt.Errorf("%s: not a %s file: it has no text array \"format\"", path, f.Name)
	}
	if name != f.Name {
		return nil, fmt.Errorf("%s: not a %s file: its format is %.40q", path, f.Name, name)
	}
	version, err := count(arrays, "version")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if version > f.Version {
		return nil, fmt.Errorf("%s: the file has version %d of its format, newer than the %d that this release reads", path, version, f.Version)
	}
	return arrays, nil
}

func count(arrays map[string]npz.Array, name string) (int, error) {
	a, ok := arrays[name]
	if !ok {
		return 0, fmt.Errorf("the array %q is missing", name)
	}
	values, err := npz.Values[int](a)
	if err != nil || len(values) != 1 || values[0] < 1 {
		return 0, fmt.Errorf("the array %q must be one positive integer", name)
	}
	return values[0], nil
}

func coreName(prefix string, k int) string { return prefix + "core_" + strconv.Itoa(k) }

// Entries returns the arrays that store the cores.
func Entries[T tn.Scalar](prefix string, cores []Core[T]) []npz.Entry {
	entries := []npz.Entry{{Name: prefix + "cores", Array: npz.Scalar(len(cores))}}
	for k, c := range cores {
		var a npz.Array
		switch num.KindOf[T]() {
		case num.Float32:
			a = npz.Of(convert[float32](c.Data), c.Shape...)
		case num.Float64:
			a = npz.Of(convert[float64](c.Data), c.Shape...)
		case num.Complex64:
			a = npz.Of(convert[complex64](c.Data), c.Shape...)
		default:
			a = npz.Of(convert[complex128](c.Data), c.Shape...)
		}
		entries = append(entries, npz.Entry{Name: coreName(prefix, k), Array: a})
	}
	return entries
}

// Cores returns the stored cores, each of which must have the given number of
// axes. It changes the precision as needed, but never drops an imaginary part.
func Cores[T tn.Scalar](arrays map[string]npz.Array, prefix string, axes int) ([]Core[T], error) {
	n, err := count(arrays, prefix+"cores")
	if err != nil {
		return nil, err
	}
	var cores []Core[T]
	for k := range n {
		name := coreName(prefix, k)
		a, ok := arrays[name]
		if !ok {
			return nil, fmt.Errorf("the array %q is missing", name)
		}
		if len(a.Shape) != axes {
			return nil, fmt.Errorf("the array %q has %d axes, want %d", name, len(a.Shape), axes)
		}
		read := values[T, float64]
		if num.IsComplex[T]() {
			read = values[T, complex128]
		}
		data, err := read(a)
		if err != nil {
			return nil, fmt.Errorf("the array %q: %w", name, err)
		}
		cores = append(cores, Core[T]{a.Shape, data})
	}
	return cores, nil
}

func values[T tn.Scalar, Wide float64 | complex128](a npz.Array) ([]T, error) {
	wide, err := npz.Values[Wide](a)
	return convert[T](wide), err
}

func convert[To, From tn.Scalar](from []From) []To {
	to, ok := any(from).([]To)
	if !ok {
		to = make([]To, len(from))
		for i, v := range from {
			to[i] = num.FromComplex[To](num.Complex(v))
		}
	}
	return to
}
