package sysmem

import (
	"os"
	"testing"
)

func TestAvailable(t *testing.T) {
	const meminfo = "MemTotal: 9000 kB\nMemAvailable:    4000 kB\n"
	for want, files := range map[int64]map[string]string{
		fallback:   {},
		4000 << 10: {"/proc/meminfo": meminfo, "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.max": "max\n"},
		5000:       {"/proc/meminfo": meminfo, "/proc/self/cgroup": "0::/job/step\n", "/sys/fs/cgroup/job/memory.max": "5000\n"},
		6000:       {"/proc/self/cgroup": "3:cpu:/a\n2:memory:/b\n", "/sys/fs/cgroup/memory/b/memory.limit_in_bytes": "6000\n"},
	} {
		got := available(func(name string) ([]byte, error) {
			if text, ok := files[name]; ok {
				return []byte(text), nil
			}
			return nil, os.ErrNotExist
		})
		if got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}
