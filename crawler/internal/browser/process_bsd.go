//go:build unix && !linux

package browser

import (
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

const hasNetworkNamespaces = false

func processAttributes(bool) *syscall.SysProcAttr { return &syscall.SysProcAttr{} }

// usage asks ps, as macOS gives these figures only to C. Resident memory includes the code that the processes share,
// so only the largest of them counts.
func (g group) usage() usage {
	out, _ := exec.Command("/bin/ps", "-A", "-o", "pgid=", "-o", "rss=", "-o", "time=").Output()
	var u usage
	for line := range strings.Lines(string(out)) {
		var id, kib, minutes int64
		var seconds float64
		if n, _ := fmt.Sscanf(line, "%d %d %d:%f", &id, &kib, &minutes, &seconds); n >= 2 && id == int64(g) {
			u.memory = max(u.memory, kib<<10)
			u.cpu += time.Duration(minutes)*time.Minute + time.Duration(seconds*float64(time.Second))
		}
	}
	return u
}
