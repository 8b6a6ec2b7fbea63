package bus_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// greetAs speaks enough of the protocol to be connected to, as a server of some version.
func greetAs(t *testing.T, version string) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		fmt.Fprintf(conn, "INFO {\"version\":%q,\"headers\":true}\r\n", version)
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "PING" {
				fmt.Fprint(conn, "PONG\r\n")
			}
		}
	}()
	return "nats://" + listener.Addr().String()
}

func TestAnOldServerIsRefusedOrWarnedOf(t *testing.T) {
	for version, want := range map[string]struct{ warns, fails bool }{
		"2.9.25": {fails: true}, "2.10.0": {warns: true}, "2.15.2": {warns: true}, "2.15.3": {}, "2.16.0-RC.1": {}, "3.0.0": {},
	} {
		nc, err := nats.Connect(greetAs(t, version), nats.NoReconnect())
		must(t, err)
		conn, err := bus.New(nc, proto.DefaultCrawl)
		must(t, err)
		if warning, err := conn.CheckVersion(); strings.Contains(warning, version) != want.warns || (err != nil) != want.fails {
			t.Errorf("%s gave %q and %v", version, warning, err)
		}
		nc.Close()
	}
}
