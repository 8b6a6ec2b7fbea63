package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/proto"
)

// Crawls is all the crawls of a data directory, or of a fleet's NATS account.
type Crawls struct {
	Bus *bus.Conn
	// BlobDir has a folder for each crawl that names no blob store. If it is empty, such blobs are in NATS.
	BlobDir string
}

// CrawlInfo describes one crawl. Its JSON is what `crawls list` prints.
type CrawlInfo struct {
	Name       string `json:"name"`
	Nodes      int    `json:"nodes"` // live processes that run it
	Partitions int    `json:"partitions"`
	Shards     int    `json:"shards"`
	Blobs      string `json:"blobs,omitempty"`   // its --blobs
	Problem    string `json:"problem,omitempty"` // why it cannot be opened
}

// List describes the crawls, in order of name.
func (c Crawls) List(ctx context.Context) ([]CrawlInfo, error) {
	streams, err := c.Bus.StreamsByCrawl(ctx)
	if err != nil {
		return nil, err
	}
	crawls := []CrawlInfo{}
	for _, name := range slices.Sorted(maps.Keys(streams)) {
		conn, err := c.Bus.For(name)
		if err != nil {
			return nil, err
		}
		members, _, err := partition.FindMembership(ctx, conn)
		if err != nil {
			return nil, err
		}
		layout, err := layoutOf(ctx, conn)
		info := CrawlInfo{Name: string(name), Nodes: len(members.Nodes), Partitions: layout.Partitions, Shards: layout.Shards, Blobs: layout.Blobs}
		if errors.Is(err, settings.ErrNoCrawl) {
			info.Problem = "it has no settings: it has not been made or restored yet, or NATS has lost them"
		} else if err != nil {
			info.Problem = err.Error()
		}
		crawls = append(crawls, info)
	}
	return crawls, context.Cause(ctx)
}

const (
	// deletingKey has the layout of a crawl whose deletion has begun, since the settings are the first thing to go.
	deletingKey = "deleting"
	// maintenanceKey has a partition.MaintenanceRecord.
	maintenanceKey = "maintenance"
)

// halfDeletedError means that a crawl's deletion has begun and has not ended.
type halfDeletedError struct{ name proto.Crawl }

func (e halfDeletedError) Error() string {
	return fmt.Sprintf("the crawl %q is partly deleted: finish that with `seine crawls delete %[1]s`", e.name)
}

// layoutOf reads a crawl's layout without opening the crawl. The layout also comes with a halfDeletedError.
func layoutOf(ctx context.Context, conn *bus.Conn) (layout settings.Layout, err error) {
	state, err := conn.Bucket(ctx, conn.Crawl.StateBucket())
	if errors.Is(err, bus.ErrNotFound) {
		return layout, settings.ErrNoCrawl
	} else if err != nil {
		return layout, err
	}
	if layout, err = settings.LoadLayout(ctx, state); !errors.Is(err, settings.ErrNoCrawl) {
		return layout, err
	}
	value, revision, err := state.Get(ctx, deletingKey)
	if err != nil {
		return layout, err
	} else if revision == 0 {
		return settings.Layout{Blobs: blobsOfRestore(ctx, state)}, settings.ErrNoCrawl
	}
	if err := json.Unmarshal(value, &layout); err != nil {
		return layout, fmt.Errorf("the key %q is damaged: %w", deletingKey, err)
	}
	return layout, halfDeletedError{conn.Crawl}
}

// blobsOfRestore returns the --blobs of a restore that was interrupted before it stored the settings, or "".
func blobsOfRestore(ctx context.Context, state *bus.Bucket) string {
	var record partition.MaintenanceRecord
	if value, _, err := state.Get(ctx, maintenanceKey); err != nil || json.Unmarshal(value, &record) != nil {
		return ""
	}
	return record.Blobs
}

// ExplainNoCrawl passes on an error from opening a crawl, unless the crawl is missing because it is partly deleted.
// A new crawl of that name would inherit its checkpoints, so the error is then no settings.ErrNoCrawl.
func ExplainNoCrawl(ctx context.Context, conn *bus.Conn, err error) error {
	if errors.Is(err, settings.ErrNoCrawl) {
		if _, cause := layoutOf(ctx, conn); cause != nil {
			return cause
		}
	}
	return err
}

// blobPlace is the directory or the s3:// URL of a crawl's blobs, or "" if they are in NATS.
func (c Crawls) blobPlace(crawl CrawlInfo) string {
	if crawl.Blobs != "" || c.BlobDir == "" {
		return crawl.Blobs
	}
	place := filepath.Join(c.BlobDir, crawl.Name)
	if absolute, err := filepath.Abs(place); err == nil {
		return absolute
	}
	return place
}
