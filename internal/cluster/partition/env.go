package partition

import (
	"log/slog"
	"path/filepath"
	"strconv"
	"time"

	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// Env is what a process gives each of its roles.
type Env struct {
	Crawl
	Settings *settings.Watcher
	Node     *Node
	Bundles  *bundle.Store
	Dir      string // for caches; each role keeps to a folder of its name
	Log      *slog.Logger
	Timing   Timing
	Batching Batching
	// Standalone means that this process has the data directory's lock, so every earlier owner is dead and a
	// failure has no other node to fall back on.
	Standalone bool

	combiner combiner
}

func (e *Env) cacheDir(p proto.Partition) string {
	return filepath.Join(e.Dir, string(p.Role), strconv.Itoa(p.Index))
}

// Timing has the intervals on which a fleet's safety rests. All its nodes must agree on them.
type Timing struct {
	Lease time.Duration // a node that is silent for this long loses its partitions
	Visit time.Duration // a fetcher may start requests for this long after it requested a visit
	Grace time.Duration // a file outlives the last checkpoint that named it by this long
}

// DefaultTiming keeps a takeover, which waits out a lease and then a visit, well under 30 seconds.
func DefaultTiming() Timing {
	return Timing{Lease: 10 * time.Second, Visit: 5 * time.Second, Grace: 5 * time.Minute}
}
