// Package sysmem tells how much memory a computation may take.
package sysmem

import (
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// fallback is assumed where the system does not publish a figure in /proc.
const fallback = 8 << 30

// Available returns the bytes that can be allocated now. On Linux that is the
// free memory, capped by what the process's control groups and its limit on
// address space have left.
func Available() int64 { return files(os.ReadFile).available() }

// recent is the last answer of Recent.
var recent struct {
	sync.Mutex
	bytes int64
	at    time.Time
}

// Recent is [Available] as of the last second. Asking the system reads a dozen
// files, which is too slow to repeat for work that takes a millisecond.
func Recent() int64 {
	recent.Lock()
	defer recent.Unlock()
	if time.Since(recent.at) > time.Second {
		recent.bytes, recent.at = Available(), time.Now()
	}
	return recent.bytes
}

// files reads the system's files.
type files func(name string) ([]byte, error)

func (f files) read(name string) string {
	data, _ := f(name) // a missing file sets no limit
	return string(data)
}

func (f files) available() int64 {
	left := int64(fallback)
	if kilobytes, ok := numberAfter(f.read("/proc/meminfo"), "MemAvailable:"); ok {
		left = kilobytes << 10
	}
	if limit, ok := numberAfter(f.read("/proc/self/limits"), "Max address space"); ok {
		kilobytes, _ := numberAfter(f.read("/proc/self/status"), "VmSize:")
		left = min(left, limit-kilobytes<<10)
	}
	for line := range strings.Lines(f.read("/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !slices.Contains(strings.Split(fields[1], ","), "memory") {
			continue
		}
		// Inside a container only the upper end of the path exists.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			left = min(left, f.leftInGroup(path.Join("/sys/fs/cgroup", fields[1], group), fields[1] == ""))
			if group == "/" {
				break
			}
		}
	}
	return max(left, 0)
}

// leftInGroup returns how far a control group of version 1 or 2 is from being
// killed or throttled. The cache of files counts as free, since it gives way.
func (f files) leftInGroup(folder string, version2 bool) int64 {
	limits, usage, prefix := []string{"memory.max", "memory.high"}, "memory.current", ""
	if !version2 {
		limits, usage, prefix = []string{"memory.limit_in_bytes"}, "memory.usage_in_bytes", "total_"
	}
	const unlimited = 1 << 60 // version 1 writes a number above this for no limit
	limit := int64(unlimited)
	for _, name := range limits {
		if bytes, ok := leadingNumber(f.read(path.Join(folder, name))); ok {
			limit = min(limit, bytes)
		}
	}
	if limit == unlimited {
		return limit
	}
	used, _ := leadingNumber(f.read(path.Join(folder, usage)))
	statistics := f.read(path.Join(folder, "memory.stat"))
	for _, cache := range [...]string{"active_file ", "inactive_file "} {
		bytes, _ := numberAfter(statistics, prefix+cache)
		used -= bytes
	}
	return limit - max(used, 0)
}

// numberAfter returns the number on the line of text that starts with key.
func numberAfter(text, key string) (int64, bool) {
	_, rest, _ := strings.Cut("\n"+text, "\n"+key)
	return leadingNumber(rest)
}

func leadingNumber(text string) (int64, bool) {
	for field := range strings.FieldsSeq(text) {
		n, err := strconv.ParseInt(field, 10, 64)
		return n, err == nil
	}
	return 0, false
}
