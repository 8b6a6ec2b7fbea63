package frontier

import (
	"context"
	"encoding/json"

	"github.com/seine-search/seine/frontier/internal/scheduler"
	"github.com/seine-search/seine/internal/cluster/partition"
)

// Repartition divides the sites among another number of partitions.
func Repartition(ctx context.Context, r *partition.Repartition) error {
	pages, err := scheduler.Repartition(ctx, r)
	if err != nil {
		return err
	}
	// Otherwise the first partition to reserve some of --max-pages would take the others to have none.
	quotas, err := json.Marshal(pages)
	r.SetKey(quotasKey, quotas)
	return err
}
