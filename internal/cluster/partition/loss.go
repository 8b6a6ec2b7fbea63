package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/seine-search/seine/proto"
)

const (
	// lossesKey is the key in the state bucket that lists the losses which have not been repaired.
	lossesKey    = "losses"
	lossesFormat = 1
	// maxSigns bounds the signs that are kept of one log's loss, and maxSeen the reports that are known not to be news.
	maxSigns = 3
	maxSeen  = 1024
)

// Loss says that a partition's input was damaged, and some of it never applied. It stays until it is repaired.
type Loss struct {
	Role    proto.Role `json:"role"`
	Index   int        `json:"index"`
	Signs   []string   `json:"signs"`          // how it showed
	Since   time.Time  `json:"since,omitzero"` // about when the first lost entry may have been sent
	Noticed time.Time  `json:"noticed"`        // last
}

// Partition is the one whose input was lost.
func (l Loss) Partition() proto.Partition { return proto.Partition{Role: l.Role, Index: l.Index} }

// LossReport is one sign of a loss.
type LossReport struct {
	Log  proto.Partition
	Sign string
	Sent time.Time // of a lost entry, if that is known
	// Once, if it is set, identifies a sign that will be met again even after the repair, and then is to be ignored.
	Once string
}

type storedLosses struct {
	Format int      `json:"format"`
	Losses []Loss   `json:"losses"`
	Seen   []string `json:"seen"`
}

func decodeLosses(data []byte) (stored storedLosses, err error) {
	if data != nil {
		err = json.Unmarshal(data, &stored)
	}
	if stored.Format > lossesFormat {
		return stored, fmt.Errorf("the list of losses has format %d, and this seine reads up to %d: upgrade it", stored.Format, lossesFormat)
	}
	stored.Format = lossesFormat
	return stored, err
}

// Losses lists the losses that have not been repaired, one for each log at most.
func (c Crawl) Losses(ctx context.Context) ([]Loss, error) {
	data, _, err := c.State.Get(ctx, lossesKey)
	if err != nil {
		return nil, err
	}
	stored, err := decodeLosses(data)
	return stored.Losses, err
}

func (c Crawl) updateLosses(ctx context.Context, change func(*storedLosses)) error {
	_, err := c.copiedState().Update(ctx, lossesKey, func(data []byte) ([]byte, error) {
		stored, err := decodeLosses(data)
		if err != nil {
			return nil, err
		}
		change(&stored)
		return json.Marshal(stored)
	})
	if err != nil {
		return err
	}
	return c.copiedState().EnsureCopy(ctx, lossesKey) // a checkpoint past the sign would leave no other trace of it
}

// RecordLoss adds a sign to the loss of a log.
func (c Crawl) RecordLoss(ctx context.Context, report LossReport) error {
	// What the checkpoint covers is safe, so the lost entries are later than its last one.
	checkpoint, err := c.Checkpoint(ctx, report.Log)
	if err != nil {
		return err
	}
	since := proto.Time(cmp.Or(checkpoint.PositionTime, checkpoint.Written))
	if !report.Sent.IsZero() && report.Sent.Before(since) {
		since = report.Sent
	}
	return c.updateLosses(ctx, func(stored *storedLosses) {
		if id := report.Log.String() + ":" + report.Once; slices.Contains(stored.Seen, id) {
			return
		} else if report.Once != "" {
			stored.Seen = append(stored.Seen[max(0, len(stored.Seen)+1-maxSeen):], id)
		}
		i := slices.IndexFunc(stored.Losses, func(l Loss) bool { return l.Partition() == report.Log })
		if i < 0 {
			i, stored.Losses = len(stored.Losses), append(stored.Losses, Loss{Role: report.Log.Role, Index: report.Log.Index, Since: since})
		}
		loss := &stored.Losses[i]
		loss.Noticed = time.Now().UTC()
		if since.Before(loss.Since) {
			loss.Since = since
		}
		if len(loss.Signs) < maxSigns && !slices.Contains(loss.Signs, report.Sign) {
			loss.Signs = append(loss.Signs, report.Sign)
		}
	})
}

// ClearLosses removes losses that have been repaired, except those that have shown again since they were read.
func (c Crawl) ClearLosses(ctx context.Context, repaired []Loss) error {
	return c.updateLosses(ctx, func(stored *storedLosses) {
		stored.Losses = slices.DeleteFunc(stored.Losses, func(l Loss) bool {
			return slices.ContainsFunc(repaired, func(r Loss) bool { return r.Partition() == l.Partition() && r.Noticed.Equal(l.Noticed) })
		})
	})
}
