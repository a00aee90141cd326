package qttpde

import "github.com/tensorweft/weft/internal/system/sysmem"

// defaultMemoryLimit returns the budget of a solve that was given none: 4 GiB,
// or less where the machine or the process's control group has less to give.
func defaultMemoryLimit() int64 {
	const (
		usual = 4 << 30
		// least lets a small solve go ahead while others crowd the machine.
		least = 64 << 20
	)
	return min(max(sysmem.Recent(), least), usual)
}
