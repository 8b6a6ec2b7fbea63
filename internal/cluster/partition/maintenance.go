package partition

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/format/warc"
)

const (
	// maintenanceKey has a MaintenanceRecord in the state bucket, and its holder's lease in the lease bucket.
	maintenanceKey    = "maintenance"
	maintenanceFormat = 1
	// holderPoll is how often those who wait for a task look whether it is still alive.
	holderPoll = 250 * time.Millisecond
)

// ErrMaintenanceLost ends a task whose lease has expired.
var ErrMaintenanceLost = errors.New("this command was out of touch with NATS for too long, and the crawl has gone on without it: run it again")

// MaintenanceRecord is what backups, resizes, prunes and erasures share. One such task runs at a time.
type MaintenanceRecord struct {
	Format int `json:"format"`
	// CrawlID tells a crawl from others of the same name. A restore keeps it.
	CrawlID string `json:"crawl_id"`

	// LayoutVersion counts the images that have been installed. See Crawl.LayoutVersion.
	LayoutVersion uint64 `json:"layout_version"`
	// PendingImage, if it is set, names the blob of an image that is committed, and perhaps not yet installed.
	PendingImage string `json:"pending_image,omitempty"`
	Blobs        string `json:"blobs,omitempty"` // where that blob is, since a restore has no settings yet

	// Removed is what has been pruned or erased from each archiver partition in this layout.
	Removed  map[int]warc.Totals `json:"removed,omitempty"`
	PrunedAt time.Time           `json:"pruned_at,omitzero"`

	Task Task `json:"task,omitzero"`
}

// Task is the maintenance in progress. Whoever finds that its lease has expired clears it, which fences its holder out.
type Task struct {
	Name   string `json:"name"`
	Holder string `json:"holder"`
	Holds
}

// Holds are what a task keeps the crawl from doing.
type Holds struct {
	// Input stops the fetchers, and makes each command wait after it has appended to a log.
	Input bool `json:"input,omitempty"`
	// Collection keeps the files of earlier checkpoints from being deleted.
	Collection bool `json:"collection,omitempty"`
}

func decodeMaintenance(data []byte) (r MaintenanceRecord, err error) {
	if data != nil {
		err = json.Unmarshal(data, &r)
	}
	if r.Format > maintenanceFormat {
		return r, fmt.Errorf("the record of maintenance has format %d, and this seine reads up to %d: upgrade it", r.Format, maintenanceFormat)
	}
	r.Format = maintenanceFormat
	return r, err
}

func (c Crawl) readMaintenance(ctx context.Context) (MaintenanceRecord, error) {
	data, _, err := c.State.Get(ctx, maintenanceKey)
	if err != nil {
		return MaintenanceRecord{}, err
	}
	return decodeMaintenance(data)
}

// Maintenance reads the crawl's record. Its task, if it has one, is alive.
func (c Crawl) Maintenance(ctx context.Context) (MaintenanceRecord, error) {
	for {
		r, err := c.readMaintenance(ctx)
		if err != nil || r.Task.Holder == "" {
			return r, err
		}
		if alive, err := c.hasMaintenanceLease(ctx, r.Task.Holder); alive || err != nil {
			return r, err
		}
		err = c.updateMaintenance(ctx, func(latest *MaintenanceRecord) error {
			if latest.Task.Holder == r.Task.Holder {
				latest.Task = Task{}
			}
			return nil
		})
		if err != nil {
			return r, err
		}
	}
}

func (c Crawl) hasMaintenanceLease(ctx context.Context, holder string) (bool, error) {
	leases, err := c.Bus.Bucket(ctx, c.Bus.Crawl.LeaseBucket())
	if errors.Is(err, bus.ErrNotFound) { // a data directory's leases end with its primary
		return false, nil
	} else if err != nil {
		return false, err
	}
	value, _, err := leases.Get(ctx, maintenanceKey)
	return strings.HasPrefix(string(value), holder), err
}

func (c Crawl) updateMaintenance(ctx context.Context, change func(*MaintenanceRecord) error) error {
	_, err := c.copiedState().Update(ctx, maintenanceKey, func(data []byte) ([]byte, error) {
		r, err := decodeMaintenance(data)
		if err == nil {
			err = change(&r)
		}
		if err != nil {
			return nil, err
		}
		return json.Marshal(r)
	})
	return err
}

// awaitMaintenance returns the record once it meets a condition.
func (c Crawl) awaitMaintenance(ctx context.Context, met func(MaintenanceRecord) bool) (MaintenanceRecord, error) {
	r, err := c.Maintenance(ctx)
	if err != nil || met(r) {
		return r, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	changed := make(chan struct{}, 1)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel(nil)
	watching.Go(func() {
		cancel(c.copiedState().Watch(ctx, maintenanceKey, func([]byte, uint64) error {
			select {
			case changed <- struct{}{}:
			case <-ctx.Done():
			}
			return nil
		}))
	})
	for err == nil && !met(r) {
		var poll <-chan time.Time
		if r.Task.Holder != "" { // NATS does not announce that a lease has expired
			poll = time.After(holderPoll)
		}
		select {
		case <-changed:
		case <-poll:
		case <-ctx.Done():
			return r, context.Cause(ctx)
		}
		r, err = c.Maintenance(ctx)
	}
	return r, err
}
