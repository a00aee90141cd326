//go:build !amd64 && !arm64

package simd

import "unsafe"

func supported(l Level) bool { return l == Portable }

func product64(_, _, _ int, _ float64, _ unsafe.Pointer, _, _ int, _ unsafe.Pointer, _, _ int, _ float64, _ unsafe.Pointer, _ int) int {
	return 0
}

func product32(_, _, _ int, _ float32, _ unsafe.Pointer, _, _ int, _ unsafe.Pointer, _, _ int, _ float32, _ unsafe.Pointer, _ int) int {
	return 0
}
