//go:build !windows

package segment

import "golang.org/x/sys/unix"

// Evict takes the file's pages out of the process's resident memory. Reading goes on, from the system's cache or the disk.
func (s *Segment) Evict() { _ = unix.Madvise(s.mapping, unix.MADV_DONTNEED) } // it is only advice
