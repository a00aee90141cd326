package npz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	magic         = "\x93NUMPY"
	maxPreamble   = 12 // the bytes before the header
	maxHeader     = 1 << 16
	maxDimensions = 64 // as in NumPy
)

var errHeader = errors.New("the .npy header is damaged")

// IsNPY reports whether content starts as a .npy file does.
func IsNPY(content []byte) bool { return bytes.HasPrefix(content, []byte(magic)) }

// WriteNPY writes a as a .npy file.
func WriteNPY(w io.Writer, a Array) error {
	if size, ok := byteCount(a.Shape, a.kind.size); !ok || size != len(a.data) || a.kind.size == 0 {
		return fmt.Errorf("an array of shape %v cannot hold %d elements", a.Shape, a.Len())
	}
	var shape strings.Builder
	for _, n := range a.Shape {
		fmt.Fprintf(&shape, "%d, ", n)
	}
	width := a.kind.size
	if a.kind.class == 'U' {
		width /= 4
	}
	header := fmt.Sprintf("{'descr': '<%c%d', 'fortran_order': False, 'shape': (%s), }", a.kind.class, width, shape.String())
	// The data start at a multiple of 64 bytes; 10 bytes precede the header.
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	start := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))
	if _, err := w.Write(append(start, header...)); err != nil {
		return err
	}
	_, err := w.Write(a.data)
	return err
}

// ParseNPY returns the array in the content of a .npy file. It may share
// memory with content.
func ParseNPY(content []byte) (Array, error) {
	f, err := parseFormat(content, int64(len(content)))
	if err != nil {
		return Array{}, err
	}
	data := content[f.start:]
	if f.bigEndian {
		data = slices.Clone(data)
		swapBytes(data, f.kind)
	}
	if f.fortran {
		stored, places := data, newRowMajorPlaces(f.shape)
		data = make([]byte, len(stored))
		for item := range slices.Chunk(stored, f.kind.size) {
			copy(data[places.next()*f.kind.size:], item)
		}
	}
	return Array{Shape: f.shape, kind: f.kind, data: data}, nil
}

// format is what the header of a .npy file says.
type format struct {
	shape              []int
	kind               dtype
	bigEndian, fortran bool
	start              int // of the data
}

// parseFormat reads the header at the beginning of a .npy file of the given size.
func parseFormat(beginning []byte, fileSize int64) (f format, err error) {
	header, data, err := splitHeader(beginning)
	if err != nil {
		return f, err
	}
	if f.kind, f.bigEndian, err = parseDtype(field(header, "descr")); err != nil {
		return f, err
	}
	shape, ok := parseShape(field(header, "shape"))
	order := field(header, "fortran_order")
	f.shape, f.fortran, f.start = shape, strings.HasPrefix(order, "True"), len(beginning)-len(data)
	if !ok || !f.fortran && !strings.HasPrefix(order, "False") {
		return f, errHeader
	}
	stored := fileSize - int64(f.start)
	if size, ok := byteCount(shape, f.kind.size); !ok || int64(size) != stored {
		return f, fmt.Errorf("the array is damaged or cut short: %d bytes do not make %s of shape %v", stored, f.kind, shape)
	}
	return f, nil
}

func splitHeader(content []byte) (header string, data []byte, err error) {
	if !IsNPY(content) {
		return "", nil, errors.New("this is not a .npy file")
	}
	if len(content) < maxPreamble {
		return "", nil, errHeader
	}
	start := 10
	switch version := content[6]; version {
	case 1:
	case 2, 3:
		start = 12
	default:
		return "", nil, fmt.Errorf("version %d of the .npy format is not supported", version)
	}
	length := unsigned(content[8:start])
	if length > uint64(min(maxHeader, len(content)-start)) {
		return "", nil, errHeader
	}
	end := start + int(length)
	return strings.ReplaceAll(string(content[start:end]), `"`, "'"), content[end:], nil
}

// field returns the header, a Python dictionary, from the value of key on.
func field(header, key string) string {
	_, rest, _ := strings.Cut(header, "'"+key+"'")
	return strings.TrimLeft(rest, ": ")
}

func parseDtype(value string) (kind dtype, bigEndian bool, err error) {
	if strings.HasPrefix(value, "[") {
		return dtype{}, false, errors.New("arrays of records are not supported: save a plain array, such as numpy.column_stack makes")
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(value, "'"), "'")
	code := strings.TrimLeft(name, "<>|=")
	if code == "" {
		return dtype{}, false, errHeader
	}
	if code[0] == 'O' {
		return dtype{}, false, errors.New("the array holds pickled Python objects: save an array of numbers")
	}
	width, _ := strconv.ParseUint(code[1:], 10, 28)
	kind = dtype{code[0], int(width)}
	switch {
	case kind.class == 'U' && width > 0:
		kind.size *= 4
	case kind.class == 'S' && width > 0:
	case !slices.Contains(strings.Fields("f2 f4 f8 c8 c16 i1 i2 i4 i8 u1 u2 u4 u8 b1"), code):
		return dtype{}, false, fmt.Errorf("the element type %.20q is not supported: convert the array to float64", name)
	}
	return kind, name[0] == '>', nil
}

func parseShape(value string) (shape []int, ok bool) {
	list, _, closed := strings.Cut(value, ")")
	list, opened := strings.CutPrefix(list, "(")
	for _, word := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(word, "L")) // Python 2 marked long integers
		if err != nil {
			return nil, false
		}
		shape = append(shape, n)
	}
	return shape, opened && closed
}

// byteCount returns the size of an array, and whether the shape is valid. The
// other sizes of an empty array must not overflow either: callers multiply them.
func byteCount(shape []int, itemSize int) (size int, ok bool) {
	size = itemSize
	for _, n := range shape {
		if n < 0 || n > 0 && size > math.MaxInt/n {
			return 0, false
		}
		size *= max(n, 1)
	}
	if slices.Contains(shape, 0) {
		size = 0
	}
	return size, len(shape) <= maxDimensions
}

func swapBytes(data []byte, kind dtype) {
	word := kind.size
	switch kind.class {
	case 'c':
		word /= 2
	case 'U':
		word = 4
	case 'S':
		word = 1
	}
	for chunk := range slices.Chunk(data, word) {
		slices.Reverse(chunk)
	}
}

// rowMajorPlaces tells where the elements of a column-major array belong.
type rowMajorPlaces struct {
	shape, strides, index []int
	place                 int
}

func newRowMajorPlaces(shape []int) *rowMajorPlaces {
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	p := &rowMajorPlaces{shape: shape, strides: make([]int, len(shape)), index: make([]int, len(shape))}
	for axis, stride := len(shape)-1, 1; axis >= 0; axis-- {
		p.strides[axis], stride = stride, stride*shape[axis]
	}
	return p
}

// next returns the place of the next element.
func (p *rowMajorPlaces) next() int {
	place := p.place
	for axis, n := range p.shape {
		p.place += p.strides[axis]
		if p.index[axis]++; p.index[axis] < n {
			break
		}
		p.index[axis], p.place = 0, p.place-n*p.strides[axis]
	}
	return place
}
