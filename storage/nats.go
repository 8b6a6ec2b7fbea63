package storage

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// natsStore keeps blobs in the layout of a NATS object store, so NATS's own tools can list and fetch them:
//
//	$O.<bucket>.C.<id>      the chunks of one put, in order
//	$O.<bucket>.M.<name>    a blob's description, which names the id; publishing it commits the put
//
// It does not go through the library's client, which publishes the description before the chunks are acknowledged,
// puts one timeout on a whole download and can wait for ever after a disconnect. Here every step is one request to
// the stream's leader that is safe to repeat, so a transfer of any size carries on across a restart of the broker.
type natsStore struct {
	js       jetstream.JetStream
	stream   jetstream.Stream
	bucket   string
	patience time.Duration // how long one step may go on failing
}

// OpenNATS opens the store in an object store bucket, creating that with the given replicas if need be. An operation
// fails once the broker has been unavailable for 30 seconds.
func OpenNATS(ctx context.Context, js jetstream.JetStream, bucket string, replicas int) (Store, error) {
	s := &natsStore{js: js, bucket: bucket, patience: 30 * time.Second}
	if err := s.retry(ctx, func(ctx context.Context) error { return s.bind(ctx, replicas) }); err != nil {
		return nil, fmt.Errorf("open the NATS object store %q: %w", bucket, err)
	}
	_ = s.sweep(ctx, abandonedAfter) // it only frees space, and the next open tries again
	return s, nil
}

func (s *natsStore) bind(ctx context.Context, replicas int) (err error) {
	name := "OBJ_" + s.bucket
	s.stream, err = s.js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		s.stream, err = s.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:        name,
			Subjects:    []string{s.chunkSubject(">"), s.metaPrefix() + ">"},
			Replicas:    max(replicas, 1),
			Discard:     jetstream.DiscardNew,
			AllowRollup: true,
		})
	}
	if err != nil {
		return err
	}
	// A bucket that another tool made lets any replica answer, and a replica may not have the latest put yet.
	if config := s.stream.CachedInfo().Config; config.AllowDirect {
		config.AllowDirect = false
		s.stream, err = s.js.UpdateStream(ctx, config)
	}
	return err
}

func (s *natsStore) chunkSubject(id string) string { return "$O." + s.bucket + ".C." + id }
func (s *natsStore) metaPrefix() string            { return "$O." + s.bucket + ".M." }

func (s *natsStore) metaSubject(name string) string {
	return s.metaPrefix() + base64.URLEncoding.EncodeToString([]byte(name))
}

// description is the latest message about a name. If there is none, its sequence is 0.
type description struct {
	jetstream.ObjectInfo
	sequence uint64
}

func (d description) exists() bool { return d.sequence != 0 && !d.Deleted }

func (s *natsStore) describe(ctx context.Context, name string) (d description, err error) {
	msg, err := s.last(ctx, s.metaSubject(name))
	if err != nil || msg == nil {
		return d, err
	}
	if err := json.Unmarshal(msg.Data, &d.ObjectInfo); err != nil {
		return d, fmt.Errorf("its description is %w: %w", ErrDamaged, err)
	}
	d.sequence, d.ModTime = msg.Sequence, msg.Time
	return d, nil
}

func (s *natsStore) List(ctx context.Context, prefix string) ([]Object, error) {
	found, err := s.describeAll(ctx, prefix)
	if err != nil {
		return nil, fmt.Errorf("list the blobs in the NATS object store %q: %w", s.bucket, err)
	}
	var objects []Object
	for _, d := range found {
		objects = append(objects, Object{d.Name, int64(d.Size), d.ModTime})
	}
	sortByName(objects)
	return objects, nil
}

func (s *natsStore) describeAll(ctx context.Context, prefix string) ([]description, error) {
	encoded, err := s.subjectsUnder(ctx, s.metaPrefix())
	if err != nil {
		return nil, err
	}
	var names []string
	for _, token := range encoded {
		if name, err := base64.URLEncoding.DecodeString(token); err == nil && strings.HasPrefix(string(name), prefix) {
			names = append(names, string(name))
		}
	}
	found := make([]description, len(names))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for i, name := range names {
		group.Go(func() (err error) {
			found[i], err = s.describe(ctx, name)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(found, func(d description) bool { return !d.exists() }), nil
}

// Delete leaves no marker behind, where the library's client would leave one for each name for ever.
func (s *natsStore) Delete(ctx context.Context, name string) error {
	if err := checkName(name); err != nil {
		return blobError("delete", name, err)
	}
	d, err := s.describe(ctx, name)
	if err == nil && d.sequence != 0 {
		// The sequence spares a put that commits meanwhile.
		if err = s.purge(ctx, s.metaSubject(name), jetstream.WithPurgeSequence(d.sequence+1)); err == nil {
			s.discardChunks(ctx, d.NUID)
		}
	}
	return blobError("delete", name, err)
}

// discardChunks frees chunks that nothing names, even if ctx has ended. What it misses is left to sweep.
func (s *natsStore) discardChunks(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), firstTimeout)
	defer cancel()
	_ = s.purge(ctx, s.chunkSubject(id))
}

// sweep frees the chunks that killed writers left behind, once they have lain untouched for age.
func (s *natsStore) sweep(ctx context.Context, age time.Duration) error {
	ids, err := s.subjectsUnder(ctx, s.chunkSubject(""))
	if err != nil || uint64(2*len(ids)) <= s.stream.CachedInfo().State.NumSubjects {
		return err // there are no more sets of chunks than descriptions
	}
	blobs, err := s.describeAll(ctx, "")
	if err != nil {
		return err
	}
	named := map[string]bool{}
	for _, d := range blobs {
		named[d.NUID] = true
	}
	for _, id := range slices.DeleteFunc(ids, func(id string) bool { return named[id] }) {
		chunk, err := s.last(ctx, s.chunkSubject(id))
		if err != nil {
			return err
		}
		if chunk != nil && time.Since(chunk.Time) > age {
			s.discardChunks(ctx, id)
		}
	}
	return nil
}

// errReplaced matches fs.ErrNotExist, as the blob that was being read no longer does.
var errReplaced = fmt.Errorf("it was replaced or deleted while being read: %w", fs.ErrNotExist)
