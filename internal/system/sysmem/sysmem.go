// Package sysmem tells how much memory a computation may take.
package sysmem

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// fallback is assumed where the system does not publish a figure in /proc.
const fallback = 8 << 30

// Available returns the bytes that can be allocated now: on Linux the free
// memory, capped by the limits of the process's control groups.
func Available() int64 { return available(os.ReadFile) }

func available(readFile func(string) ([]byte, error)) int64 {
	read := func(name string) string {
		data, _ := readFile(name) // a missing file sets no limit
		return string(data)
	}
	limit := int64(fallback)
	if _, rest, ok := strings.Cut(read("/proc/meminfo"), "MemAvailable:"); ok {
		if kilobytes, ok := leadingNumber(rest); ok {
			limit = kilobytes << 10
		}
	}
	for line := range strings.Lines(read("/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		file := "memory.max"
		if fields[1] == "memory" {
			file = "memory.limit_in_bytes"
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			if bytes, ok := leadingNumber(read(path.Join("/sys/fs/cgroup", fields[1], group, file))); ok {
				limit = min(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

func leadingNumber(text string) (int64, bool) {
	for field := range strings.FieldsSeq(text) {
		n, err := strconv.ParseInt(field, 10, 64)
		return n, err == nil
	}
	return 0, false
}
