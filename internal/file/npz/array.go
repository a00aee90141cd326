package npz

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Element is a type of number that arrays are made from and converted to.
type Element interface {
	float32 | float64 | complex64 | complex128 | int64 | int
}

// Array is an array of numbers or strings.
type Array struct {
	Shape []int // empty for a scalar
	kind  dtype
	data  []byte // row-major, little-endian
}

// dtype is NumPy's element type: a class letter and a size in bytes.
type dtype struct {
	class byte
	size  int
}

func dtypeOf[T Element]() dtype {
	switch any(*new(T)).(type) {
	case float32:
		return dtype{'f', 4}
	case float64:
		return dtype{'f', 8}
	case complex64:
		return dtype{'c', 8}
	case complex128:
		return dtype{'c', 16}
	}
	return dtype{'i', 8}
}

func (d dtype) String() string {
	names := map[byte]string{'f': "float", 'c': "complex", 'i': "int", 'u': "uint"}
	if name, ok := names[d.class]; ok {
		return name + strconv.Itoa(8*d.size)
	}
	if d.class == 'b' {
		return "bool"
	}
	return "str"
}

// Type returns NumPy's name of the element type, such as "float64" or "str".
func (a Array) Type() string { return a.kind.String() }

// Of returns an array with a copy of the row-major values. Without a shape it
// is a vector. Writing it fails if the shape does not match the values.
func Of[T Element](values []T, shape ...int) Array {
	if len(shape) == 0 {
		shape = []int{len(values)}
	}
	kind := dtypeOf[T]()
	data := make([]byte, 0, kind.size*len(values))
	if ints, ok := any(values).([]int); ok {
		for _, v := range ints {
			data = binary.LittleEndian.AppendUint64(data, uint64(v))
		}
	} else {
		data, _ = binary.Append(data, binary.LittleEndian, values) // fails only on types of no fixed size
	}
	return Array{Shape: shape, kind: kind, data: data}
}

// Scalar returns an array of no dimensions that holds v.
func Scalar[T Element](v T) Array {
	a := Of([]T{v})
	a.Shape = nil
	return a
}

// Strings returns a vector of Unicode strings.
func Strings(values []string) Array {
	width := 1
	for _, s := range values {
		width = max(width, utf8.RuneCountInString(s))
	}
	data := make([]byte, 4*width*len(values))
	for i, s := range values {
		for j, r := range []rune(s) {
			binary.LittleEndian.PutUint32(data[4*(i*width+j):], uint32(r))
		}
	}
	return Array{Shape: []int{len(values)}, kind: dtype{'U', 4 * width}, data: data}
}

// Text returns an array of no dimensions that holds s.
func Text(s string) Array {
	a := Strings([]string{s})
	a.Shape = nil
	return a
}

// Len returns the number of elements.
func (a Array) Len() int { return len(a.data) / max(a.kind.size, 1) }

func (a Array) item(i int) []byte { return a.data[i*a.kind.size:][:a.kind.size] }

// Strings returns the elements of an array of strings.
func (a Array) Strings() ([]string, error) {
	if a.kind.class != 'U' && a.kind.class != 'S' {
		return nil, fmt.Errorf("the array holds %s, not text", a.kind)
	}
	values := make([]string, a.Len())
	for i := range values {
		item := a.item(i)
		if a.kind.class == 'U' {
			var utf []byte
			for ; len(item) > 0; item = item[4:] {
				utf = utf8.AppendRune(utf, rune(binary.LittleEndian.Uint32(item)))
			}
			item = utf
		}
		values[i] = strings.TrimRight(string(item), "\x00")
	}
	return values, nil
}

// Text returns the string in an array of one string.
func (a Array) Text() (string, error) {
	if a.Len() != 1 {
		return "", fmt.Errorf("the array holds %d elements, not one string", a.Len())
	}
	values, err := a.Strings()
	if err != nil {
		return "", err
	}
	return values[0], nil
}

// Values returns the elements in row-major order. Integers convert to real
// numbers and real numbers to complex ones, of any precision, but not back.
func Values[T Element](a Array) ([]T, error) {
	if err := checkConversion[T](a.kind); err != nil {
		return nil, err
	}
	values := make([]T, a.Len())
	convert(a, values)
	return values, nil
}

func checkConversion[T Element](kind dtype) error {
	want := dtypeOf[T]()
	accepted := map[byte]string{'i': "biu", 'f': "biuf", 'c': "biufc"}[want.class]
	if strings.IndexByte(accepted, kind.class) < 0 {
		return fmt.Errorf("the array holds %s, not %s", kind, want)
	}
	return nil
}

func convert[T Element](a Array, values []T) {
	for i := range values {
		switch v := any(&values[i]).(type) {
		case *float32:
			*v = float32(real(a.number(i)))
		case *float64:
			*v = real(a.number(i))
		case *complex64:
			*v = complex64(a.number(i))
		case *complex128:
			*v = a.number(i)
		case *int64:
			*v = a.integer(i)
		case *int:
			*v = int(max(min(a.integer(i), math.MaxInt), math.MinInt))
		}
	}
}

func unsigned(item []byte) uint64 {
	var wide [8]byte
	copy(wide[:], item)
	return binary.LittleEndian.Uint64(wide[:])
}

// integer saturates, so that a huge count cannot pass for a small one.
func (a Array) integer(i int) int64 {
	bits := unsigned(a.item(i))
	if a.kind.class != 'i' {
		return int64(min(bits, math.MaxInt64))
	}
	spare := 64 - 8*a.kind.size
	return int64(bits<<spare) >> spare
}

func (a Array) number(i int) complex128 {
	item := a.item(i)
	switch a.kind.class {
	case 'f':
		return complex(float(item), 0)
	case 'c':
		return complex(float(item[:len(item)/2]), float(item[len(item)/2:]))
	case 'u':
		return complex(float64(unsigned(item)), 0)
	}
	return complex(float64(a.integer(i)), 0)
}

func float(item []byte) float64 {
	switch len(item) {
	case 2:
		return half(binary.LittleEndian.Uint16(item))
	case 4:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(item)))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(item))
}

// half decodes IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
