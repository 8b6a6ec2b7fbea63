package partition

import (
	"context"
	"fmt"

	"github.com/seine-search/seine/proto"
)

// status responds to a status request, on a goroutine other than run's.
func (f *fold[T, M]) status(ctx context.Context, request *proto.StatusRequest) (*proto.PartitionStatus, error) {
	if request.Checkpoint {
		if err := f.requestCheckpoint(ctx); err != nil {
			return nil, err
		}
	}
	// The position is read first, so that what the role then says of itself is at least as new.
	latest, verifying := f.checkpoints.latest(), f.verifying.Load()
	status := &proto.PartitionStatus{
		Node: f.Node.ID, Epoch: latest.Epoch, Position: f.flushed.Load(), CheckpointPosition: latest.Position,
		Generation: latest.Generation, Behind: f.behind.Load(), SetAside: f.deadLetters.count(), Records: f.records.Load(),
	}
	if problem := f.checkpoints.problem.Load(); problem != nil {
		status.Trouble = *problem
	}
	f.state.Describe(ctx, status)
	status.Busy = status.Busy || verifying
	return status, nil
}

// requestCheckpoint has run's goroutine checkpoint all that it has applied, and waits for the result.
func (f *fold[T, M]) requestCheckpoint(ctx context.Context) error {
	result := make(chan error, 1)
	select {
	case f.checkpointRequests <- result:
	case <-ctx.Done():
	}
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return fmt.Errorf("%s is changing hands", f.ID)
	}
}
