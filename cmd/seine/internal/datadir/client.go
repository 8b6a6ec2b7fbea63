package datadir

import (
	"encoding/json"
	"os"

	"github.com/nats-io/nats.go"
)

// endpoint is the content of host.json: how a client reaches the primary.
type endpoint struct {
	URL   string `json:"url"`
	Token string `json:"token"`
	Crawl string `json:"crawl"` // whose roles the primary runs
}

// AnyCrawl lets a client that needs no role attach to the primary of whichever crawl.
const AnyCrawl = "*"

// Attach connects to the directory's primary as a client. The primary waits for a shortLived client before it exits.
// onClose is called when the connection closes, as it does when the primary exits.
func (d Dir) Attach(crawl string, shortLived bool, onClose func()) (*nats.Conn, error) {
	data, err := os.ReadFile(d.join(endpointFile))
	if err != nil {
		return nil, err
	}
	var primary endpoint
	if err := json.Unmarshal(data, &primary); err != nil {
		return nil, err
	}
	if primary.Crawl != crawl && crawl != AnyCrawl {
		return nil, ErrLocked
	}
	name := "seine"
	if shortLived {
		name = shortLivedName
	}
	return nats.Connect(primary.URL, nats.Token(primary.Token), nats.Name(name), nats.NoReconnect(), quiet(),
		nats.ClosedHandler(func(*nats.Conn) { onClose() }))
}

// AcceptsClients reports whether a primary has begun to accept clients, and has not begun to exit.
func (d Dir) AcceptsClients() bool {
	_, err := os.Stat(d.join(endpointFile))
	return err == nil
}
