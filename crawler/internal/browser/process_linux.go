package browser

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	hasNetworkNamespaces = true
	clockTick            = 10 * time.Millisecond // the unit of times in /proc
)

func processAttributes(isolate bool) *syscall.SysProcAttr {
	// A browser exits when its pipe closes. The signal is for one that hangs.
	attr := &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if !isolate {
		return attr
	}
	attr.Cloneflags = syscall.CLONE_NEWNET
	if uid, gid := os.Geteuid(), os.Getegid(); uid != 0 {
		attr.Cloneflags |= syscall.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}}
	}
	return attr
}

// usage counts as memory the resident pages that no file backs, so the browser's code is left out.
func (g group) usage() usage {
	var u usage
	for _, pid := range g.members() {
		if stat := statFields(pid); len(stat) > 12 {
			u.cpu += time.Duration(number(stat[11])+number(stat[12])) * clockTick
		}
		status, _ := os.ReadFile("/proc/" + pid + "/status")
		for line := range strings.Lines(string(status)) {
			name, value, _ := strings.Cut(line, ":")
			if name == "RssAnon" || name == "RssShmem" || name == "VmSwap" {
				u.memory += number(strings.Trim(value, " \t\nkB")) << 10
			}
		}
	}
	return u
}

func (g group) members() []string {
	proc, err := os.Open("/proc")
	if err != nil {
		return nil
	}
	defer proc.Close()
	names, _ := proc.Readdirnames(0)
	var members []string
	for _, name := range names {
		if pid := int(number(name)); pid > 0 {
			if id, err := syscall.Getpgid(pid); err == nil && id == int(g) {
				members = append(members, name)
			}
		}
	}
	return members
}

// statFields returns the fields of /proc/PID/stat that follow the name, which may have spaces in it.
func statFields(pid string) []string {
	stat, _ := os.ReadFile("/proc/" + pid + "/stat")
	return strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
}

func number(s string) int64 {
	n, _ := strconv.ParseInt(s, 10, 64)
	return n
}
