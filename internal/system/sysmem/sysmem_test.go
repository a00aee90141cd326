package sysmem

import (
	"os"
	"testing"
)

func TestAvailable(t *testing.T) {
	const meminfo = "MemTotal: 9000 kB\nMemAvailable:    4000 kB\n"
	for want, system := range map[int64]map[string]string{
		fallback:   {},
		4000 << 10: {"/proc/meminfo": meminfo, "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.max": "max\n"},
		5000:       {"/proc/meminfo": meminfo, "/proc/self/cgroup": "0::/job/step\n", "/sys/fs/cgroup/job/memory.max": "5000\n"},
		6000:       {"/proc/self/cgroup": "3:cpu:/a\n2:memory:/b\n", "/sys/fs/cgroup/memory/b/memory.limit_in_bytes": "6000\n"},
		2500: {
			"/proc/self/cgroup": "0::/job\n", "/sys/fs/cgroup/job/memory.max": "9000\n", "/sys/fs/cgroup/job/memory.high": "5000\n",
			"/sys/fs/cgroup/job/memory.current": "4000\n", "/sys/fs/cgroup/job/memory.stat": "anon 2500\ninactive_file 1000\nactive_file 500\n",
		},
		3000: {
			"/proc/self/cgroup": "2:cpu,memory:/b\n", "/sys/fs/cgroup/cpu,memory/memory.limit_in_bytes": "6000\n",
			"/sys/fs/cgroup/cpu,memory/memory.usage_in_bytes": "4000\n", "/sys/fs/cgroup/cpu,memory/memory.stat": "inactive_file 7\ntotal_inactive_file 1000\n",
		},
		0:    {"/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.high": "5000\n", "/sys/fs/cgroup/memory.current": "5100\n"},
		1024: {"/proc/self/limits": "Max address space   4096   unlimited  bytes\n", "/proc/self/status": "VmSize:  3 kB\n"},
	} {
		got := files(func(name string) ([]byte, error) {
			if text, ok := system[name]; ok {
				return []byte(text), nil
			}
			return nil, os.ErrNotExist
		}).available()
		if got != want {
			t.Errorf("%v: got %d, want %d", system, got, want)
		}
	}
}

func BenchmarkAvailable(b *testing.B) {
	for b.Loop() {
		Available()
	}
}
