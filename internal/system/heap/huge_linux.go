package heap

import (
	"syscall"
	"unsafe"
)

// adviseHuge asks for huge pages, so that one fault does the work of 512. The
// advice changes no content, and a refusal only leaves things as they were.
func adviseHuge(start *byte, bytes uintptr) {
	if hugePagesRefused() {
		return
	}
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, uintptr(unsafe.Pointer(start)), bytes, syscall.MADV_HUGEPAGE)
}
