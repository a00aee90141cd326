package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeGivesTheSameTextFromEveryEncodingAndLineEnd(t *testing.T) {
	const want = "x (µm);T (°C) – €\n0,5;1\n\n1;2\n"
	for _, enc := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(raw); got != want || err != nil {
				t.Errorf("%v, %q: got %q, %v", enc, lineEnd, got, err)
			}
		}
	}
}

func TestAStrayByteDoesNotSpoilTheRest(t *testing.T) {
	if got, err := Decode([]byte("θ in \xb0C")); got != "θ in °C" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for raw, want := range map[string]string{
		"PK\x03\x04rest":              "zip archive",
		"some text\x00 and some more": "zero bytes",
		"\xff\xfea\x00b":              "middle of a UTF-16",
	} {
		if _, err := Decode([]byte(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", raw, err, want)
		}
	}
}

func TestReadNamesThePathAndTheCause(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.txt")
	if _, err := Read(path, 10); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "a.txt") != 1 {
		t.Errorf("missing file: %v", err)
	}
	if _, err := Read(dir, 1<<20); err == nil || !strings.Contains(err.Error(), "directory") {
		t.Errorf("directory: %v", err)
	}
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := Read(path, 5); text != "12345" || err != nil {
		t.Errorf("at the limit: %q, %v", text, err)
	}
	if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), "limit of 4 bytes") {
		t.Errorf("past the limit: %v", err)
	}
}
