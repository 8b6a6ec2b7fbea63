package partition

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/wait"
)

// Maintainer is the one process that may do maintenance, until End.
type Maintainer struct {
	Crawl
	holder    string
	leaseTime time.Duration
	release   func()
}

// BeginMaintenance waits for any other task to end, and calls waiting, unless that is nil, once with its name.
// The context that it returns also ends if the lease is lost. Some node must have joined the crawl.
func (c Crawl) BeginMaintenance(ctx context.Context, name string, waiting func(other string)) (*Maintainer, context.Context, error) {
	leases, err := c.Bus.Bucket(ctx, c.Bus.Crawl.LeaseBucket())
	if err != nil {
		return nil, nil, err
	}
	m, ctx, err := c.leaseMaintenance(ctx, leases, waiting)
	if err != nil {
		return nil, nil, err
	}
	err = c.updateMaintenance(ctx, func(r *MaintenanceRecord) error {
		if r.LayoutVersion != c.LayoutVersion {
			return ErrLayoutChanged
		}
		if r.CrawlID == "" {
			r.CrawlID = rand.Text()
		}
		r.Task = Task{Name: name, Holder: m.holder}
		return nil
	})
	if err != nil {
		m.release()
		return nil, nil, err
	}
	return m, ctx, nil
}

// LockForRestore keeps any other process from restoring a fleet's crawl, until unlock. The context that it returns also
// ends if the lease is lost.
func (c Crawl) LockForRestore(ctx context.Context) (_ context.Context, unlock func(), err error) {
	leases, err := ensureLeases(ctx, c.Bus, DefaultTiming(), false)
	if err != nil {
		return nil, nil, err
	}
	m, ctx, err := c.leaseMaintenance(ctx, leases, nil)
	if err != nil {
		return nil, nil, err
	}
	return ctx, m.release, nil
}

func (c Crawl) leaseMaintenance(ctx context.Context, leases *bus.Bucket, waiting func(string)) (*Maintainer, context.Context, error) {
	self := &Node{ID: rand.Text(), conn: c.Bus, leases: leases, changes: newChangeDetector(c.Bus, leases.TTL)}
	l := &lease{node: self, key: maintenanceKey}
	err := l.renew(ctx)
	for ; errors.Is(err, bus.ErrConflict); err = l.renew(ctx) {
		if r, _ := c.readMaintenance(ctx); waiting != nil && r.Task.Name != "" {
			waiting(r.Task.Name)
			waiting = nil
		}
		if err := wait.Sleep(ctx, holderPoll); err != nil {
			return nil, nil, err
		}
	}
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	release := l.keepAlive(func() { cancel(ErrMaintenanceLost) })
	return &Maintainer{Crawl: c, holder: self.ID, leaseTime: leases.TTL, release: func() { release(); cancel(nil) }}, ctx, nil
}

// Update changes the record, unless the maintainer has been fenced out. change may be called more than once.
func (m *Maintainer) Update(ctx context.Context, change func(*MaintenanceRecord)) error {
	return m.updateMaintenance(ctx, func(r *MaintenanceRecord) error {
		if r.Task.Holder != m.holder {
			return ErrMaintenanceLost
		}
		change(r)
		return nil
	})
}

// Confirm fails if the maintainer has been fenced out.
func (m *Maintainer) Confirm(ctx context.Context) error {
	return m.Update(ctx, func(*MaintenanceRecord) {})
}

// Hold replaces the task's holds.
func (m *Maintainer) Hold(ctx context.Context, holds Holds) error {
	return m.Update(ctx, func(r *MaintenanceRecord) { r.Task.Holds = holds })
}

// End lifts the holds, and lets another task begin.
func (m *Maintainer) End() {
	ctx, cancel := context.WithTimeout(context.Background(), statusTimeout)
	defer cancel()
	_ = m.Update(ctx, func(r *MaintenanceRecord) { r.Task = Task{} }) // otherwise it ends with the lease
	m.release()
}
