package control

import (
	"context"
	"fmt"

	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// ArchiverOf returns the archiver partition that counts a WARC file, or -1 for any other blob. That is the one in the
// file's name, unless a resize has removed it.
func ArchiverOf(blob string, partitions int) int {
	var index uint16
	if _, err := fmt.Sscanf(blob, proto.ArchivePrefix+"%d-", &index); err != nil {
		return -1
	}
	return int(index) % partitions
}

// ArchiveTotals sums up the WARC files among some blobs, for each archiver partition.
func ArchiveTotals(blobs []storage.Object, partitions int) []warc.Totals {
	totals := make([]warc.Totals, partitions)
	for _, blob := range blobs {
		if i := ArchiverOf(blob.Name, partitions); i >= 0 {
			totals[i] = totals[i].Plus(warc.Totals{Files: 1, Bytes: blob.Size})
		}
	}
	return totals
}

// checkArchiveComplete checks that an archiver partition has at least the files and bytes that its checkpoint counts,
// less those that were pruned or erased. It may have more, which are newer than the checkpoint.
func (c *Client) checkArchiveComplete(ctx context.Context, p proto.Partition, checkpoint *proto.Checkpoint) error {
	stored, err := warc.DecodeTotals(checkpoint.Meta)
	if err != nil {
		return err
	}
	files, err := c.Blobs.List(ctx, proto.ArchivePrefix)
	if err != nil {
		return err
	}
	record, err := c.Maintenance(ctx) // after the listing, since a removal goes on record before it is made
	got, want := ArchiveTotals(files, c.Layout.Partitions)[p.Index], stored.Beyond(record.Removed[p.Index])
	if err == nil && want.Beyond(got) != (warc.Totals{}) {
		return fmt.Errorf("WARC files are missing or cut short: its part of %s is %d bytes in %d, but it stored %d in %d",
			proto.ArchivePrefix, got.Bytes, got.Files, want.Bytes, want.Files)
	}
	return err
}
