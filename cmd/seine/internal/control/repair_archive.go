package control

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

// captureMargin widens the time in which captures may have been lost. It can be generous, since it costs only reading.
const captureMargin = time.Hour

// captures is the responses that the archive has of some period, at eight bytes each.
type captures struct {
	period period
	hashes []uint64 // sorted
}

func captureHash(u weburl.URL, version uint64) uint64 { return partition.ByURL(u) ^ version }

// lacks reports whether a URL's stored copy is of the period, and yet not in the archive.
func (c captures) lacks(info *proto.URLInfo) bool {
	// A version is the time of the fetch, in microseconds.
	if info.CopyVersion == 0 || !c.period.contains(time.UnixMicro(int64(info.CopyVersion))) {
		return false
	}
	_, found := slices.BinarySearch(c.hashes, captureHash(weburl.Trusted(info.Url), info.CopyVersion))
	return !found
}

func (c *Client) readCaptures(ctx context.Context, of period) (captures, error) {
	found := captures{period: of}
	if of.to.IsZero() {
		return found, nil
	}
	s, err := c.Settings(ctx)
	if err != nil {
		return found, err
	}
	files, err := c.Blobs.List(ctx, proto.ArchivePrefix)
	if err != nil {
		return found, err
	}
	for _, file := range files {
		if file.Modified.Before(of.from.Add(-captureMargin)) {
			continue
		}
		for response, err := range c.archivedResponses(ctx, file.Name, s) {
			if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, io.ErrUnexpectedEOF) {
				return found, err
			}
			if err == nil && of.contains(time.UnixMicro(int64(response.Record.Version))) {
				found.hashes = append(found.hashes, captureHash(response.URL, response.Record.Version))
			}
		}
	}
	slices.Sort(found.hashes)
	return found, nil
}
