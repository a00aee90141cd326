// Package bytesize reads amounts of memory as people write them.
package bytesize
