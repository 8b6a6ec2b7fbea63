package lifecycle

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/dedup"
	"github.com/seine-search/seine/filter"
	"github.com/seine-search/seine/frontier"
	"github.com/seine-search/seine/indexer"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// repartitioners has the roles whose checkpoints have files. The archive's files belong to no layout.
func repartitioners() map[proto.Role]func(context.Context, *partition.Repartition) error {
	return map[proto.Role]func(context.Context, *partition.Repartition) error{
		proto.Frontier: frontier.Repartition, proto.Dedup: dedup.Repartition, proto.Filter: filter.Repartition, proto.Indexer: indexer.Repartition,
	}
}

// rewrite changes an image to suit a layout, and to lack what is erased.
type rewrite struct {
	to             settings.Layout
	erasure        *partition.Erasure
	source, target storage.Store
	tempDir        string
}

// affects reports whether a role's files must be written anew.
func (w rewrite) affects(image *partition.Image, role proto.Role) bool {
	return repartitioners()[role] != nil && (w.erasure != nil || image.Settings.Count(role) != w.to.Count(role))
}

// bytes is the size of the files that apply reads.
func (w rewrite) bytes(image *partition.Image) (size int64) {
	for role, partitions := range image.Partitions {
		for _, p := range partitions {
			if w.affects(image, role) {
				size += partition.SizeOf(p.Files)
			}
		}
	}
	return size
}

// apply changes the image in place. The files of the roles that it affects are then in the target.
func (w rewrite) apply(ctx context.Context, image *partition.Image, advance func(int64)) error {
	var mu sync.Mutex
	group, groupCtx := errgroup.WithContext(ctx)
	for role, from := range maps.Clone(image.Partitions) {
		if !w.affects(image, role) {
			continue
		}
		r := &partition.Repartition{
			Role: role, From: from, To: w.to.Count(role), Erasure: w.erasure, Source: w.source, Target: w.target, Dir: w.tempDir, Progress: advance,
		}
		group.Go(func() error {
			partitions, keys, err := r.Run(groupCtx, repartitioners()[role])
			mu.Lock()
			defer mu.Unlock()
			image.Partitions[role] = partitions
			maps.Copy(image.Keys, keys)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	image.Settings.Layout = w.to
	_, err := countArchive(image, w.to.Partitions, nil)
	return err
}

// countArchive gives an image the archiver's totals for a number of partitions. What the archive lacks of its former
// totals, less what was removed on purpose, stays in the new ones, so that `seine check` goes on reporting it.
func countArchive(image *partition.Image, partitions int, removed map[int]warc.Totals) (missing warc.Totals, err error) {
	old := image.Partitions[proto.Archiver]
	for i, has := range control.ArchiveTotals(image.Blobs, len(old)) {
		stored, err := warc.DecodeTotals(old[i].Meta)
		if err != nil {
			return missing, err
		}
		missing = missing.Plus(stored.Beyond(removed[i].Plus(has)))
	}
	totals := control.ArchiveTotals(image.Blobs, partitions)
	totals[0] = totals[0].Plus(missing)
	next := make([]partition.ImagePart, partitions)
	for i := range next {
		next[i] = image.Highest(proto.Archiver)
		next[i].Meta = totals[i].Encode()
	}
	image.Partitions[proto.Archiver] = next
	return missing, nil
}

// nameInLayout is the name of a blob that no checkpoint lists. It changes only for a dead letter of a partition that the
// layout lacks, which another must count from now on.
func nameInLayout(blob string, layout settings.Layout) string {
	var p proto.Partition
	var name string
	rest, isDeadLetter := strings.CutPrefix(blob, partition.DeadLetterPrefix)
	_, err := fmt.Sscanf(strings.NewReplacer(".", " ", "/", " ").Replace(rest), "%s %d %s", &p.Role, &p.Index, &name)
	if count := layout.Count(p.Role); isDeadLetter && err == nil && count > 0 && p.Index >= count {
		return fmt.Sprintf("%s%s.%d/from%d-%s", partition.DeadLetterPrefix, p.Role, p.Index%count, p.Index, name)
	}
	return blob
}
