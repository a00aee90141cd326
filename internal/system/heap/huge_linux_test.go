package heap

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestGODEBUGKeepsHugePagesOff(t *testing.T) {
	advised := func(godebug string) bool {
		t.Setenv("GODEBUG", godebug)
		block, err := syscall.Mmap(-1, 0, step, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		if err != nil {
			t.Fatal(err)
		}
		defer syscall.Munmap(block)
		before, _ := os.ReadFile("/proc/self/smaps")
		adviseHuge(&block[0], step)
		after, _ := os.ReadFile("/proc/self/smaps")
		return strings.Count(string(after), " hg") > strings.Count(string(before), " hg")
	}
	if !advised("disablethp=1,disablethp=0") {
		t.Skip("the kernel takes no advice on huge pages")
	}
	if advised("gctrace=0,disablethp=1") {
		t.Error("huge pages were asked for")
	}
}
