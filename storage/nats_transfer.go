package storage

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// chunkSize is the largest chunk. It stays under the broker's default payload limit of 1 MiB even in base64, in which
// chunks are read.
const chunkSize = 512 << 10

func (s *natsStore) chunkSize() int64 { return min(chunkSize, s.js.Conn().MaxPayload()/2) }

func (s *natsStore) Put(ctx context.Context, name string, r io.Reader, size int64) error {
	if err := checkName(name); err != nil {
		return blobError("store", name, err)
	}
	info := jetstream.ObjectInfo{
		ObjectMeta: jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(s.chunkSize())}},
		Bucket:     s.bucket,
		NUID:       rand.Text(),
	}
	if err := s.putChunks(ctx, &info, r, size); err != nil {
		s.discardChunks(ctx, info.NUID)
		return blobError("store", name, err)
	}
	return blobError("store", name, s.commit(ctx, &info))
}

func (s *natsStore) putChunks(ctx context.Context, info *jetstream.ObjectInfo, r io.Reader, size int64) error {
	exact, err := newExactReader(ctx, r, size)
	if err != nil {
		return err
	}
	buffer, sum := make([]byte, min(size, s.chunkSize())), sha256.New()
	for sequence := uint64(0); int64(info.Size) < size; {
		chunk := buffer[:min(size-int64(info.Size), int64(len(buffer)))]
		if _, err := io.ReadFull(exact, chunk); err != nil {
			return err
		}
		sequence, err = s.publishAfter(ctx, &nats.Msg{Subject: s.chunkSubject(info.NUID), Data: chunk}, sequence)
		if errors.Is(err, errWrongSequence) { // nobody else writes to this subject
			return errors.New("the broker lost chunks that it had acknowledged; set its sync_interval to always")
		}
		if err != nil {
			return err
		}
		sum.Write(chunk)
		info.Size += uint64(len(chunk))
		info.Chunks++
	}
	info.Digest = jetstream.GetObjectDigestValue(sum)
	return nil
}

// commit publishes the metadata by compare-and-swap, so that it knows whose chunks it has made garbage. If it fails,
// the new chunks stay, because metadata whose acknowledgement was lost may name them.
func (s *natsStore) commit(ctx context.Context, info *jetstream.ObjectInfo) error {
	data, err := json.Marshal(info)
	if err != nil {
		return err
	}
	before, err := s.readMeta(ctx, info.Name)
	if err != nil {
		return err
	}
	msg := &nats.Msg{Subject: s.metaSubject(info.Name), Data: data, Header: nats.Header{jetstream.MsgRollup: {jetstream.MsgRollupSubject}}}
	switch _, err := s.publishAfter(ctx, msg, before.sequence); {
	case errors.Is(err, errWrongSequence):
		// A put or a delete of the same name ran at the same time, and counts as the later of the two.
		s.discardChunks(ctx, info.NUID)
	case err != nil:
		return err
	}
	if before.exists() {
		s.discardChunks(ctx, before.NUID)
	}
	return nil
}

func (s *natsStore) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	if err := checkName(name); err != nil {
		return nil, blobError("read", name, err)
	}
	meta, err := s.readMeta(ctx, name)
	if err == nil && !meta.exists() {
		err = fs.ErrNotExist
	}
	if err != nil {
		return nil, blobError("read", name, err)
	}
	return contextReader{ctx, io.NopCloser(&chunkReader{ctx: ctx, store: s, blob: meta, sum: sha256.New()})}, nil
}

// chunkReader fetches a blob's chunks as they are wanted.
type chunkReader struct {
	ctx      context.Context
	store    *natsStore
	blob     objectMeta
	sum      hash.Hash
	sequence uint64 // of the last chunk fetched
	fetched  uint64 // bytes
	unread   []byte
	err      error
}

func (r *chunkReader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 && r.err == nil {
		if r.fetched == r.blob.Size {
			return 0, io.EOF
		}
		r.unread, r.err = r.next()
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, r.err
}

// next checks the SHA-256 before it gives out the last chunk, so a caller that stops at the size is safe too.
func (r *chunkReader) next() ([]byte, error) {
	var chunk *jetstream.RawStreamMsg
	err := r.store.retry(r.ctx, func(ctx context.Context) (err error) {
		chunk, err = r.store.stream.GetMsg(ctx, r.sequence+1, jetstream.WithGetMsgSubject(r.store.chunkSubject(r.blob.NUID)))
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, r.explainMissingChunk()
	}
	if err != nil {
		return nil, err
	}
	r.sum.Write(chunk.Data)
	r.sequence, r.fetched = chunk.Sequence, r.fetched+uint64(len(chunk.Data))
	if r.fetched >= r.blob.Size && jetstream.GetObjectDigestValue(r.sum) != r.blob.Digest {
		return nil, fmt.Errorf("it is %w: its chunks do not match its digest", ErrDamaged)
	}
	return chunk.Data, nil
}

func (r *chunkReader) explainMissingChunk() error {
	switch now, err := r.store.readMeta(r.ctx, r.blob.Name); {
	case err != nil:
		return err
	case !now.exists() || now.NUID != r.blob.NUID:
		return errReplaced
	}
	return fmt.Errorf("it is %w: the broker has only %d of its %d bytes", ErrDamaged, r.fetched, r.blob.Size)
}
