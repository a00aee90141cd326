package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode converts UTF-8, UTF-16 or UTF-32 text, with or without a byte-order
// mark, to UTF-8. Other bytes are read as Windows-1252. Every kind of line end
// becomes "\n". Content that is not text is an error.
func Decode(raw []byte) (string, error) {
	if kind := binaryKind(raw); kind != "" {
		return "", fmt.Errorf("this is %s, not a text file", kind)
	}
	if enc, unit := detect(raw); enc != nil {
		if len(raw)%unit != 0 {
			return "", fmt.Errorf("the file ends in the middle of a UTF-%d character", 8*unit)
		}
		var err error
		if raw, err = enc.NewDecoder().Bytes(raw); err != nil {
			return "", err
		}
	}
	// DOS programs end a file with Ctrl-Z, and some loggers pad it with zeros.
	text := strings.TrimRight(strings.TrimLeft(string(mendUTF8(raw)), byteOrderMark), "\x1a\x00")
	if strings.IndexByte(text, 0) >= 0 {
		return "", errors.New("this is not a text file: it holds zero bytes")
	}
	for _, lineEnd := range [...]string{"\r\r\n", "\r\n", "\r", "\u0085", "\u2028", "\u2029", "\n" + byteOrderMark} {
		text = strings.ReplaceAll(text, lineEnd, "\n")
	}
	return text, nil
}

const byteOrderMark = "\ufeff"

// detect returns the encoding of raw, nil if it is not a wide one, and the size of its code unit.
func detect(raw []byte) (encoding.Encoding, int) {
	head := string(raw[:min(len(raw), 4096)])
	var zeros [4]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%4]++
		}
	}
	// Without a mark, wide text shows by the zero high bytes of its ASCII characters.
	most := func(i int) bool { return zeros[i] > len(head)/8 }
	switch {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), !most(0) && most(1) && most(2) && most(3):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(head, "\x00\x00\xfe\xff"), most(0) && most(1) && most(2) && !most(3):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(head, "\xff\xfe"), most(1) && !most(0) && !most(2):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case strings.HasPrefix(head, "\xfe\xff"), most(0) && !most(1) && !most(3):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// mendUTF8 reads each byte that is not UTF-8 as Windows-1252. That also serves
// a file which two programs have written to.
func mendUTF8(raw []byte) []byte {
	if utf8.Valid(raw) {
		return raw
	}
	mended := make([]byte, 0, len(raw)+len(raw)/8)
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		mended, raw = utf8.AppendRune(mended, r), raw[size:]
	}
	return mended
}

// binaryKind names the common formats that get passed where text is expected.
func binaryKind(raw []byte) string {
	for _, format := range [...]struct{ magic, kind string }{
		{"PK\x03\x04", "a zip archive (such as .xlsx, .ods or .npz)"},
		{"\xd0\xcf\x11\xe0", "an Office document (such as .xls)"},
		{"\x1f\x8b", "a gzip archive"},
		{"\x89HDF", "an HDF5 file"},
		{"\x89PNG", "a PNG image"},
		{"\x93NUMPY", "a NumPy array"},
		{"%PDF-", "a PDF document"},
		{`{\rtf`, "a rich-text document"},
	} {
		if bytes.HasPrefix(raw, []byte(format.magic)) {
			return format.kind
		}
	}
	return ""
}
