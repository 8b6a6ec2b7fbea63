package browser

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

const hasNetworkNamespaces = false

// group is a job object. Windows ends its processes when the handle is closed, as it is when Seine dies.
type group windows.Handle

func startGroup(cmd *exec.Cmd, in, out *os.File, _ bool) (group, error) {
	pipes := []syscall.Handle{syscall.Handle(in.Fd()), syscall.Handle(out.Fd())}
	for _, pipe := range pipes {
		if err := syscall.SetHandleInformation(pipe, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT); err != nil {
			return 0, err
		}
	}
	cmd.Args = append(cmd.Args, fmt.Sprintf("--remote-debugging-io-pipes=%d,%d", pipes[0], pipes[1]))
	cmd.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: pipes, CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}

	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0, err
	}
	if err := startInJob(cmd, job); err != nil {
		group(job).kill()
		return 0, err
	}
	return group(job), nil
}

func startInJob(cmd *exec.Cmd, job windows.Handle) error {
	var info windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	info.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err := windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)))
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	if held := cmd.Process.WithHandle(func(handle uintptr) { err = windows.AssignProcessToJobObject(job, windows.Handle(handle)) }); held != nil {
		err = held
	}
	if err != nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	return err
}

func (g group) kill() { _ = windows.CloseHandle(windows.Handle(g)) }

// usage gives the most memory that the job has had committed.
func (g group) usage() usage {
	var info windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	_ = windows.QueryInformationJobObject(windows.Handle(g), windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)), nil)
	return usage{memory: int64(info.PeakJobMemoryUsed)}
}
