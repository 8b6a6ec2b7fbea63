package partition

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/seine-search/seine/proto"
)

// ErrPartitionStuck means that a task gave up waiting for a partition.
var ErrPartitionStuck = errors.New("the crawl's partitions are not ready")

// withPatience calls await with a time limit. If that is reached, the error names a partition that may be the cause.
func (c Crawl) withPatience(ctx context.Context, limit time.Duration, await func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := await(limited)
	if err == nil || limited.Err() == nil || ctx.Err() != nil {
		return err
	}
	ctx, cancel = context.WithTimeout(ctx, 3*statusTimeout)
	defer cancel()
	progress, _ := c.ReadProgress(ctx, c.Layout.PartitionsOf(proto.Roles()...))
	cause, worstLag := "entries keep coming", uint64(0)
	for _, p := range progress {
		switch {
		case p.Status == nil:
			cause, worstLag = fmt.Sprintf("%s has no owner", p.Partition), math.MaxUint64
		case p.Status.Trouble != "":
			cause, worstLag = fmt.Sprintf("%s %s", p.Partition, p.Status.Trouble), math.MaxUint64
		case p.Lag() > worstLag:
			cause, worstLag = fmt.Sprintf("%s has %d entries to apply", p.Partition, p.Lag()), p.Lag()
		}
	}
	return fmt.Errorf("%w after %v: %s; see `seine status`, and then run this again", ErrPartitionStuck, limit, cause)
}
