//go:build unix

package browser

import (
	"os"
	"os/exec"
	"syscall"
)

// group is a process group, by the ID of its leader.
type group int

// startGroup starts cmd in a group of its own, which also keeps a Ctrl-C from reaching it before Seine has finished.
func startGroup(cmd *exec.Cmd, in, out *os.File, isolate bool) (group, error) {
	cmd.ExtraFiles = []*os.File{in, out}
	cmd.SysProcAttr = processAttributes(isolate)
	cmd.SysProcAttr.Setpgid = true
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	return group(cmd.Process.Pid), nil
}

func (g group) kill() { _ = syscall.Kill(-int(g), syscall.SIGKILL) }
