package control

import (
	"context"
	"fmt"
	"time"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// Loss is input of one partition that was damaged before it was applied.
type Loss struct {
	Partition string    `json:"partition"`
	Signs     []string  `json:"signs"`          // how it showed
	Lost      string    `json:"lost"`           // what such input consists of
	Since     time.Time `json:"since,omitzero"` // nothing much older is affected; absent if anything may be
	Noticed   time.Time `json:"noticed"`
}

var lostInput = map[proto.Role]string{
	proto.Frontier: "links, results of fetches and seeds (give the latest seeds again)",
	proto.Archiver: "captures for the archive",
	proto.Dedup:    "pages on their way to the index",
	proto.Filter:   "pages and removals on their way to the index",
	proto.Indexer:  "documents and deletions (import the latest JSON Lines again)",
}

func lossOf(l partition.Loss) Loss {
	return Loss{Partition: l.Partition().String(), Signs: l.Signs, Lost: lostInput[l.Role], Since: l.Since, Noticed: l.Noticed}
}

// problem says what was lost and how that is known.
func (l Loss) problem() string {
	since := "the crawl began"
	if !l.Since.IsZero() {
		since = l.Since.Format(time.RFC3339)
	}
	return fmt.Sprintf("%s, so some of what it was sent since %s is lost: %s", l.Signs[0], since, l.Lost)
}

func (l Loss) String() string {
	return fmt.Sprintf("%s: %s. `seine repair` fetches the pages again", l.Partition, l.problem())
}

func (c *Client) losses(ctx context.Context) (losses []Loss, err error) {
	recorded, err := c.Losses(ctx)
	for _, loss := range recorded {
		losses = append(losses, lossOf(loss))
	}
	return losses, err
}

// verifyStoredReceipts records a loss for each log that lacks what a checkpoint or a command takes it to have.
func (c *Client) verifyStoredReceipts(ctx context.Context) error {
	receipts, err := c.StoredReceipts(ctx)
	if err == nil {
		_, err = c.VerifyReceipts(ctx, receipts)
	}
	return err
}
