package bytesize

import (
	"strconv"
	"strings"
	"unicode"
)

// Expected describes what [Parse] accepts, for error messages.
const Expected = `a size of at least 1 MB, such as "2 GiB"`

// Parse returns the bytes in text such as "500MB", "2 GiB" or "8g". It refuses
// less than a megabyte, which is likelier to be a forgotten unit than meant.
func Parse(text string) (bytes int64, ok bool) {
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	unit := map[string]float64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
	}[strings.ToLower(text[len(digits):])]
	count, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if size := count * unit; err == nil && size >= 1e6 && size <= 1<<60 {
		return int64(size), true
	}
	return 0, false
}
