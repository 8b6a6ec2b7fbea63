package browser

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"
)

// process is a running browser, with the helper processes that it starts.
type process struct {
	*conn
	group  group
	output firstBytes // may be read after stop
	pages  int

	// kill does not wait. It also ends every read and write of the pipes.
	kill    func()
	exited  chan struct{}
	profile *profile
}

// usage is what a group of processes takes.
type usage struct {
	memory int64
	cpu    time.Duration // of the processes that are alive
}

func startProcess(path string, flags []string, tempDir string, isolate bool) (_ *process, err error) {
	p := &process{exited: make(chan struct{})}
	p.profile, err = newProfile(tempDir)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.profile.remove()
		}
	}()
	itsIn, ourOut, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer itsIn.Close()
	ourIn, itsOut, err := os.Pipe()
	if err != nil {
		ourOut.Close()
		return nil, err
	}
	defer itsOut.Close()

	cmd := exec.Command(path, flags...)
	cmd.Args = append(cmd.Args, "--user-data-dir="+p.profile.dir)
	cmd.Dir, cmd.Env = p.profile.dir, environment(p.profile.dir)
	cmd.Stderr = &p.output
	cmd.WaitDelay = time.Second

	started := make(chan error)
	go func() {
		// Linux sends the parent's death signal when the thread that started the child ends, so that thread is kept.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(p.exited)
		var err error
		p.group, err = startGroup(cmd, itsIn, itsOut, isolate)
		started <- err
		if err == nil {
			_ = cmd.Wait()
		}
	}()
	if err := <-started; err != nil {
		ourIn.Close()
		ourOut.Close()
		return nil, err
	}
	p.conn = newConn(ourIn, ourOut, maxMessage)
	p.kill = sync.OnceFunc(func() {
		p.group.kill()
		ourOut.Close()
		ourIn.Close()
	})
	return p, nil
}

// stop kills the process, which has nothing to save, and removes its files.
func (p *process) stop() {
	p.kill()
	<-p.exited
	<-p.done
	p.profile.remove()
}

// firstBytes keeps the beginning of what is written to it.
type firstBytes struct{ kept bytes.Buffer }

func (f *firstBytes) Write(p []byte) (int, error) {
	f.kept.Write(p[:min(len(p), 16<<10-f.kept.Len())])
	return len(p), nil
}

func (f *firstBytes) String() string { return f.kept.String() }
