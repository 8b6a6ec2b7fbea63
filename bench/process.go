package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// stopTimeout is how long a process may take to stop before it is killed.
const stopTimeout = time.Minute

// command describes a process to start.
type command struct {
	path string
	args []string
	env  []string // added to the harness's own, which loses its settings for Seine
	dir  string
	// stdout, if it is set, takes the output in place of the process's buffer.
	stdout io.Writer
}

// usage is what a process cost.
type usage struct {
	wall, cpu time.Duration
	peak      float64 // resident memory, in MiB
}

// process is a child of the harness. Its fields may be read once done is closed.
type process struct {
	cmd            *exec.Cmd
	done           chan struct{}
	stdout, stderr bytes.Buffer
	usage
	err error
}

// start starts a process, which is interrupted when the context ends. A failure to start is the error of wait.
func (c command) start(ctx context.Context) *process {
	cmd := exec.CommandContext(ctx, c.path, c.args...)
	p := &process{cmd: cmd, done: make(chan struct{})}
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SEINE_") }), c.env...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = c.dir, &p.stdout, &p.stderr
	if c.stdout != nil {
		cmd.Stdout = c.stdout
	}
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, stopTimeout
	began := time.Now()
	p.err = cmd.Start()
	if p.err != nil {
		close(p.done)
		return p
	}
	go p.watch(began)
	return p
}

func (p *process) watch(began time.Time) {
	defer close(p.done)
	exited := make(chan error)
	go func() { exited <- p.cmd.Wait() }()
	for poll := time.Tick(50 * time.Millisecond); ; {
		select {
		case <-poll:
			p.peak = max(p.peak, p.memory("VmHWM"))
		case err := <-exited:
			state := p.cmd.ProcessState
			p.wall, p.cpu = time.Since(began), state.UserTime()+state.SystemTime()
			// The kernel's figure misses nothing, but starts from the peak of the parent.
			if peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024; peak > procMemory("/proc/self/status", "VmHWM") {
				p.peak = peak
			}
			if err != nil {
				output := append(p.stdout.Bytes(), p.stderr.Bytes()...)
				p.err = fmt.Errorf("%s: %w\n%s", filepath.Base(p.cmd.Path), err, output[max(0, len(output)-2000):])
			}
			return
		}
	}
}

// memory reads a field of the running process's status, in MiB.
func (p *process) memory(field string) float64 {
	if p.cmd.Process == nil {
		return 0
	}
	return procMemory(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid), field)
}

// cpuSoFar is the CPU time of the running process.
func (p *process) cpuSoFar() (used time.Duration) {
	const tick, userField = 10 * time.Millisecond, 11 // counted from the end of the name; system time follows
	if p.cmd.Process == nil {
		return 0
	}
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
	fields := strings.Fields(string(data[bytes.LastIndexByte(data, ')')+1:]))
	for i := userField; i < min(userField+2, len(fields)); i++ {
		ticks, _ := strconv.Atoi(fields[i])
		used += time.Duration(ticks) * tick
	}
	return used
}

// writtenSoFar is the bytes that the running process has sent to a disk, which the kernel counts in whole pages.
func (p *process) writtenSoFar() (written int, err error) {
	data, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(data), "\nwrite_bytes:")
	_, err = fmt.Sscan(rest, &written)
	return written, err
}

// cpuOf is the CPU time of some running processes together.
func cpuOf(processes ...*process) (used time.Duration) {
	for _, p := range processes {
		used += p.cpuSoFar()
	}
	return used
}

func procMemory(path, field string) float64 {
	data, _ := os.ReadFile(path) // a process that has gone has no memory
	_, rest, _ := strings.Cut(string(data), field+":")
	var kibibytes float64
	_, _ = fmt.Sscan(rest, &kibibytes)
	return kibibytes / 1024
}

func (p *process) wait() error {
	<-p.done
	return p.err
}

// stop asks the process to end, and waits for it.
func (p *process) stop() {
	defer time.AfterFunc(stopTimeout, p.kill).Stop()
	p.signal(os.Interrupt)
}

func (p *process) kill() { p.signal(os.Kill) }

func (p *process) signal(s os.Signal) {
	if p.cmd.Process != nil {
		_ = p.cmd.Process.Signal(s) // it may have ended already
	}
	<-p.done
}

// whileAlive returns a context that ends with the process, and then has the reason as its cause.
func (p *process) whileAlive(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		<-p.done
		if p.err != nil {
			cancel(p.err)
		}
		cancel(fmt.Errorf("%s ended early\n%s", filepath.Base(p.cmd.Path), &p.stderr))
	}()
	return ctx
}

// run runs a process to its end.
func (c command) run(ctx context.Context) error { return c.start(ctx).wait() }

// jsonOutput waits for a process, and decodes the lines of its output that are JSON objects.
func jsonOutput[T any](p *process) (records []T, err error) {
	if err := p.wait(); err != nil {
		return nil, err
	}
	for line := range bytes.Lines(p.stdout.Bytes()) {
		if line[0] != '{' {
			continue
		}
		var record T
		if err := json.Unmarshal(line, &record); err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	if len(records) == 0 {
		return nil, fmt.Errorf("%s reported nothing", filepath.Base(p.cmd.Path))
	}
	return records, nil
}
