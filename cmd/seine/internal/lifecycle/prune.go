package lifecycle

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/table"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// PruneResult is what `prune --json` prints.
type PruneResult struct {
	Captures     int   `json:"captures"` // that were removed
	FreedBytes   int64 `json:"freed_bytes"`
	ArchiveBytes int64 `json:"archive_bytes"` // that are left
}

// Prune removes the captures that --keep-archive lets go: see expiredCaptures. The crawl goes on meanwhile.
// A damaged file is left as it is and named in the error, and the others are pruned.
func Prune(ctx context.Context, c *control.Client, progress Progress) (PruneResult, error) {
	return prune(ctx, c, progress, func(partition.MaintenanceRecord) bool { return true })
}

// prune does nothing unless it is still wanted once any other task has ended.
func prune(ctx context.Context, c *control.Client, progress Progress, wanted func(partition.MaintenanceRecord) bool) (result PruneResult, err error) {
	err = maintain(ctx, c, "prune", progress, func(ctx context.Context, t *task) (err error) {
		record, err := t.Maintenance(ctx)
		if err != nil || !wanted(record) {
			return err
		}
		s, err := c.Settings(ctx)
		if err != nil {
			return err
		}
		p := &pruner{task: t, normalizer: s.Normalizer(), cutoff: time.Now().Add(-s.KeepArchive)}
		p.files, result.ArchiveBytes, err = t.archiveFiles(ctx)
		if err != nil || s.KeepArchive == 0 {
			return err
		}
		p.table, err = table.Open(filepath.Join(t.tempDir, "captures"), table.Options{Memory: 32 << 20})
		if err != nil {
			return err
		}
		defer p.table.Close()
		if err := p.run(ctx, &result); err != nil {
			return err
		}
		return errors.Join(p.damage, t.Update(ctx, func(r *partition.MaintenanceRecord) { r.PrunedAt = time.Now().UTC() }))
	})
	return result, err
}

// pruner sorts the archive's captures by URL, and those to be removed by their place, in a table on disk:
//
//	c url 0 capture    nothing
//	x file start       the end of a capture that is to be removed
type pruner struct {
	*task
	normalizer *weburl.Normalizer
	cutoff     time.Time
	files      []storage.Object
	table      *table.Table
	damage     error
	damaged    map[uint32]bool // by file
}

func (p *pruner) run(ctx context.Context, result *PruneResult) error {
	if err := p.sortCaptures(ctx, result.ArchiveBytes); err != nil {
		return err
	}
	p.progress.begin("finding the captures that have expired", 0)
	if err := p.markExpired(ctx); err != nil {
		return err
	}
	advance := p.progress.begin("rewriting the archive", result.ArchiveBytes)
	for i, file := range p.files {
		var spans []span
		for key, end := range p.table.Prefix(expiredPrefix(uint32(i))) {
			spans = append(spans, span{int64(binary.BigEndian.Uint64([]byte(key[len(key)-8:]))), int64(binary.BigEndian.Uint64(end))})
		}
		if err := p.table.Err(); err != nil {
			return err
		}
		if len(spans) > 0 && !p.damaged[uint32(i)] {
			freed, err := p.removeCaptures(ctx, file, spans)
			if err != nil {
				return err
			}
			result.Captures, result.FreedBytes, result.ArchiveBytes = result.Captures+len(spans), result.FreedBytes+freed, result.ArchiveBytes-freed
		}
		advance(file.Size)
	}
	return nil
}

func expiredPrefix(file uint32) string {
	return string(binary.BigEndian.AppendUint32([]byte("x"), file))
}

func (p *pruner) sortCaptures(ctx context.Context, total int64) error {
	advance := p.progress.begin("reading the archive", total)
	p.damaged = map[uint32]bool{}
	for i, file := range p.files {
		err := p.readCaptures(ctx, file, 0, func(record *warc.Record, s span) error {
			if u, err := weburl.Parse(record.URL); err == nil {
				p.table.Set(captureOf(record, uint32(i), s).key(p.normalizer.Normalize(u).Key()), nil)
			}
			return nil
		})
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			p.damaged[uint32(i)], p.damage = true, errors.Join(p.damage, fmt.Errorf("a file was not pruned: %w", err))
		}
		advance(file.Size)
	}
	return p.table.Err()
}

// markExpired goes through the URLs that have an old capture and a later one. It asks the frontier about many at once.
func (p *pruner) markExpired(ctx context.Context) error {
	const capturesPerLookUp = 4000
	var urls []weburl.URL
	var histories [][]capture
	waiting := 0
	mark := func() error {
		infos, err := p.client().LookUp(ctx, urls) // none if it fails
		for i, info := range infos {
			for _, c := range expiredCaptures(histories[i], p.cutoff, info) {
				key := binary.BigEndian.AppendUint64([]byte(expiredPrefix(c.File)), uint64(c.Start))
				p.table.Set(string(key), binary.BigEndian.AppendUint64(nil, uint64(c.End)))
			}
		}
		urls, histories, waiting = nil, nil, 0
		return err
	}
	for url, history := range historiesIn(p.table) {
		if len(history) < 2 || !history[0].isOlderThan(p.cutoff) {
			continue
		}
		urls, histories, waiting = append(urls, weburl.Trusted(url)), append(histories, history), waiting+len(history)
		if waiting >= capturesPerLookUp {
			if err := mark(); err != nil {
				return err
			}
		}
	}
	return errors.Join(mark(), p.table.Err())
}

// expiredCaptures picks from a URL's captures, the oldest first, those that are older than the cutoff and have been
// followed by another. It spares the page's stored copy, and the original of each revisit that stays.
func expiredCaptures(history []capture, cutoff time.Time, info *proto.URLInfo) (expired []capture) {
	storedCopy := info.CopyVersion
	if info.State == proto.State_STATE_UNSPECIFIED { // as robots.txt is, or a page whose normal form has changed
		for _, c := range history {
			if c.Full {
				storedCopy = c.Version
			}
		}
	}
	latest := history[len(history)-1].Version
	stays := func(c capture) bool {
		return !c.isOlderThan(cutoff) || c.Version == latest || c.Full && c.Version == storedCopy
	}
	// A revisit names its original by the second, and of two in one second it means the later.
	lastAt, originals := map[int64]uint64{}, map[uint64]bool{}
	for _, c := range history {
		if c.Full {
			lastAt[c.Date] = c.Version
		} else if c.RefersTo != 0 && stays(c) {
			originals[lastAt[c.RefersTo]] = true
		}
	}
	for _, c := range history {
		if !stays(c) && !originals[c.Version] {
			expired = append(expired, c)
		}
	}
	return expired
}
