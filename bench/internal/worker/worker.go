// Package worker is what the harness and its worker programs share: the files that they read, and the
// lines in which a worker reports. workers/lucene follows the same rules in Java.
package worker

import (
	"errors"
	"fmt"
	"os"
	"runtime/pprof"
	"syscall"
	"time"
)

// Main runs a worker, with a CPU profile if SEINE_CPUPROFILE names a file.
func Main(run func() error) {
	if err := profiled(os.Getenv("SEINE_CPUPROFILE"), run); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func profiled(path string, run func() error) error {
	if path == "" {
		return run()
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = run()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}

// CPU is the user and system time that this process has used, on all its threads.
func CPU() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
