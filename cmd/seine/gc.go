package main

import (
	"os"
	"runtime/debug"
)

const (
	// commandGCPercent is well below Go's default, to spare a laptop's memory. The heap is mostly buffers, which cost
	// the collector nothing to scan.
	commandGCPercent = 40
	// nodeGCPercent is higher, because a node holds only a share of a crawl. Its heap is small, so it would be collected often.
	nodeGCPercent = 100
)

// setGCPercent sets how far the heap may grow between collections, unless the user has chosen that with GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
