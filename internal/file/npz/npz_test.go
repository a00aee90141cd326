package npz

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
)

func npy(header, data string) []byte {
	start := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))
	return append(start, header+data...)
}

func agreesWithNpyio[T Element](t *testing.T, want []T) {
	t.Helper()
	var ours, theirs bytes.Buffer
	var got []T
	if err := WriteNPY(&ours, Of(want)); err != nil {
		t.Fatal(err)
	}
	if err := npyio.Read(&ours, &got); err != nil || !slices.Equal(got, want) {
		t.Errorf("npyio read %v, %v; want %v", got, err, want)
	}
	if err := npyio.Write(&theirs, want); err != nil {
		t.Fatal(err)
	}
	a, err := ParseNPY(theirs.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Values[T](a); err != nil || !slices.Equal(got, want) {
		t.Errorf("read %v, %v; want %v", got, err, want)
	}
}

func TestNumbersAgreeWithAnotherImplementation(t *testing.T) {
	agreesWithNpyio(t, []float32{1.5, -2})
	agreesWithNpyio(t, []float64{1e-300, -2, 3})
	agreesWithNpyio(t, []complex64{1 + 2i})
	agreesWithNpyio(t, []complex128{1 + 2i, -3i})
	agreesWithNpyio(t, []int64{1<<62 + 1, -5})
}

func TestFortranOrderAndBigEndian(t *testing.T) {
	a, err := ParseNPY(npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }",
		"\x00\x01\x00\x04\x00\x02\x00\x05\x00\x03\xff\xfa"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Values[float64](a); err != nil || !slices.Equal(got, []float64{1, 2, 3, 4, 5, -6}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestHostileHeadersAreRefused(t *testing.T) {
	for _, c := range []struct{ descr, shape, want string }{
		{"'<f8'", "(1000000000000,)", "cut short"},
		{"'<f8'", "(4294967296, 4294967296, 0)", "damaged"},
		{"'<f8'", "(-1,)", "damaged"},
		{"'<f8'", "(1", "header"},
		{"'|O'", "(1,)", "pickled"},
		{"'<U0'", "(99999999999,)", "not supported"},
		{"[('x', '<f8')]", "(1,)", "records"},
	} {
		_, err := ParseNPY(npy("{'descr': "+c.descr+", 'fortran_order': False, 'shape': "+c.shape+"}", "12345678"))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v, want %q", c.descr, c.shape, err, c.want)
		}
	}
}

func sampleArchive(t testing.TB) []byte {
	var file bytes.Buffer
	err := Write(&file, Entry{"core", Of([]float64{1, 2, 3, 4, 5, 6}, 1, 2, 3)}, Entry{"version", Scalar(7)},
		Entry{"names", Strings([]string{"x", "", "θ₁"})}, Entry{"note", Text("µ = 1")})
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestArchiveRoundTrip(t *testing.T) {
	arrays, err := Parse(sampleArchive(t), 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	version, _ := Values[int](arrays["version"])
	names, _ := arrays["names"].Strings()
	note, _ := arrays["note"].Text()
	if !slices.Equal(arrays["core"].Shape, []int{1, 2, 3}) || !slices.Equal(version, []int{7}) ||
		!slices.Equal(names, []string{"x", "", "θ₁"}) || note != "µ = 1" {
		t.Errorf("got %v, %v, %q, %q", arrays["core"].Shape, version, names, note)
	}
	if _, err := Values[int](arrays["core"]); err == nil {
		t.Error("real numbers were read as integers")
	}
	if err := WriteNPY(new(bytes.Buffer), Of([]float64{1, 2}, 3)); err == nil {
		t.Error("a wrong shape was written")
	}
}

func TestDamagedArchivesAreRefused(t *testing.T) {
	good := sampleArchive(t)
	flipped := slices.Clone(good)
	flipped[bytes.Index(good, []byte(magic))+130] ^= 1
	for want, content := range map[string][]byte{"cut short": good[:len(good)/2], "checksum": flipped, "not a .npz": []byte("x,y")} {
		if _, err := Parse(content, 1<<20); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Parse(good, 300); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("past the limit: %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sampleArchive(f))
	f.Add(npy("{'descr': '>c8', 'fortran_order': True, 'shape': (1, 2), }", "1234567812345678"))
	f.Add(npy("{'descr': '<U2', 'fortran_order': False, 'shape': (), }", "a\x00\x00\x00b\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, content []byte) {
		arrays, _ := Parse(content, 1<<20)
		if a, err := ParseNPY(content); err == nil {
			arrays = map[string]Array{"": a}
		}
		for _, a := range arrays {
			numbers, _ := Values[complex128](a)
			texts, _ := a.Strings()
			if count, _ := byteCount(a.Shape, 1); len(numbers)+len(texts) != count {
				t.Errorf("shape %v has %d numbers and %d strings", a.Shape, len(numbers), len(texts))
			}
		}
	})
}
