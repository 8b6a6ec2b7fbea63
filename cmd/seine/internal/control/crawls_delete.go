package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/internal/refusal"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Deletion is the result of Crawls.Delete. Its JSON is what `crawls delete` prints.
type Deletion struct {
	Deleted string `json:"deleted"` // the crawl's name
	// SharedWith names the crawls that keep their blobs in the same place, which is therefore left as it is.
	SharedWith []string `json:"blobs_shared_with,omitempty"`
}

// CheckDeletable fails unless a crawl exists and nothing runs it. A malformed name gives an EntryError.
func (c Crawls) CheckDeletable(ctx context.Context, name string) error {
	conn, err := c.Bus.For(proto.Crawl(name))
	if err != nil {
		return EntryError{err}
	}
	streams, err := conn.StreamsByCrawl(ctx)
	if err != nil {
		return err
	}
	if len(streams[conn.Crawl]) == 0 {
		return fmt.Errorf("there is no crawl named %q there: `seine crawls list` shows them", name)
	}
	members, _, err := partition.FindMembership(ctx, conn)
	switch {
	case err != nil || len(members.Nodes) == 0:
		return err
	case c.BlobDir != "":
		return fmt.Errorf("the crawl %q is running in another seine process: stop that first", name)
	}
	return fmt.Errorf("the crawl %q is running: stop its nodes first, which `seine status` lists; one that was killed counts until its lease expires", name)
}

// Delete removes a crawl's blobs, streams and buckets. If it is interrupted, the same call finishes the work.
func (c Crawls) Delete(ctx context.Context, name string) (Deletion, error) {
	result := Deletion{Deleted: name}
	if err := c.CheckDeletable(ctx, name); err != nil {
		return result, err
	}
	conn, err := c.Bus.For(proto.Crawl(name))
	if err != nil {
		return result, err
	}
	layout, err := layoutOf(ctx, conn)
	if _, begun := errors.AsType[halfDeletedError](err); err != nil && !begun && !errors.Is(err, settings.ErrNoCrawl) {
		return result, err
	}
	blobs, err := c.openBlobs(ctx, CrawlInfo{Name: name, Blobs: layout.Blobs})
	if err != nil {
		return result, err
	}
	result.SharedWith = blobs.sharedWith
	if err := deleteSettings(ctx, conn, layout, blobs); err != nil {
		return result, err
	}
	// A node that starts from now on waits for a crawl to be made. One may have started since the first check.
	if err := c.CheckDeletable(ctx, name); err != nil {
		return result, err
	}
	if err := blobs.deleteAll(ctx); err != nil {
		return result, err
	}
	return result, conn.DeleteStreams(ctx)
}

// deleteSettings is the step after which nothing can open the crawl.
func deleteSettings(ctx context.Context, conn *bus.Conn, layout settings.Layout, blobs doomedBlobs) error {
	state, err := conn.Bucket(ctx, conn.Crawl.StateBucket())
	if errors.Is(err, bus.ErrNotFound) { // nodes have waited for it, and it was never made
		return nil
	} else if err != nil {
		return err
	}
	_, err = state.Update(ctx, deletingKey, func([]byte) ([]byte, error) { return json.Marshal(layout) })
	if refused, ok := errors.AsType[*refusal.Error](err); ok && refused.Full {
		return nil // deleting a crawl is how to make room, so the settings stay to the end, and say where the blobs are
	} else if err != nil {
		return err
	}
	// Whoever opens the crawl would bring the settings back from their copy, or from a pending image.
	for _, key := range []string{settings.Key, maintenanceKey} {
		if err := blobs.deleteUnder(ctx, bus.KeyCopyPrefix+key); err != nil {
			return err
		}
		_, revision, err := state.Get(ctx, key)
		if err == nil {
			err = state.CompareAndDelete(ctx, key, revision)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// doomedBlobs is the blob store of a crawl that is being deleted.
type doomedBlobs struct {
	store      storage.Store // nil if there is nothing to delete
	inNATS     bool          // so the blobs go with their stream
	dir        string        // if it is a directory
	ownsDir    bool          // Seine chose the directory
	spared     []string      // prefixes of the blobs of crawls whose places lie within this one
	sharedWith []string
}

func (c Crawls) openBlobs(ctx context.Context, crawl CrawlInfo) (blobs doomedBlobs, err error) {
	location := c.blobPlace(crawl)
	if location == "" {
		blobs.inNATS = true
		bucket := proto.Crawl(crawl.Name).BlobBucket()
		if _, err := c.Bus.JS.ObjectStore(ctx, bucket); errors.Is(err, jetstream.ErrBucketNotFound) {
			return blobs, nil // opening would make it
		}
		blobs.store, err = storage.OpenNATS(ctx, c.Bus.JS, bucket, 1)
		return blobs, err
	}
	all, err := c.List(ctx)
	if err != nil {
		return blobs, err
	}
	for _, other := range all {
		within, nested := strings.CutPrefix(folderOf(c.blobPlace(other)), folderOf(location))
		switch {
		case other.Name == crawl.Name || !nested || c.blobPlace(other) == "":
		case within == "":
			blobs.sharedWith = append(blobs.sharedWith, other.Name)
		default:
			for _, folder := range blobFolders() {
				blobs.spared = append(blobs.spared, within+folder)
			}
		}
	}
	if len(blobs.sharedWith) > 0 {
		return blobs, nil
	}
	if place.IsS3(location) {
		blobs.store, err = storage.OpenS3(ctx, location)
		return blobs, err
	}
	blobs.dir, blobs.ownsDir = location, crawl.Blobs == ""
	if _, err := os.Stat(location); errors.Is(err, fs.ErrNotExist) && !blobs.ownsDir {
		return blobs, fmt.Errorf("the crawl's blobs are in %s, which this machine lacks: mount it or, if it is gone for good, make an empty one", location)
	}
	blobs.store, err = storage.OpenDirectory(location)
	return blobs, err
}

// folderOf spells a blob store's place so that one which lies within another has that as its prefix.
func folderOf(location string) string {
	if place.IsS3(location) {
		location, _, _ = strings.Cut(location, "?")
	} else if resolved, err := filepath.EvalSymlinks(location); err == nil {
		location = resolved
	}
	return strings.TrimRight(filepath.ToSlash(location), "/") + "/"
}

func (b doomedBlobs) deleteAll(ctx context.Context) error {
	if b.inNATS {
		return nil
	}
	for _, folder := range blobFolders() {
		if err := b.deleteUnder(ctx, folder); err != nil {
			return err
		}
	}
	if b.dir == "" {
		return nil
	}
	const unfinishedBlobs = ".incoming" // of a directory store
	err := os.RemoveAll(filepath.Join(b.dir, unfinishedBlobs))
	if b.ownsDir {
		_ = os.Remove(b.dir) // unless someone has put other files there
	}
	return err
}

func (b doomedBlobs) deleteUnder(ctx context.Context, prefix string) error {
	if b.store == nil {
		return nil
	}
	objects, err := b.store.List(ctx, prefix)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for _, object := range objects {
		if !slices.ContainsFunc(b.spared, func(prefix string) bool { return strings.HasPrefix(object.Name, prefix) }) {
			group.Go(func() error { return b.store.Delete(ctx, object.Name) })
		}
	}
	return group.Wait()
}
