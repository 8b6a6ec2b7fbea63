package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// span is the bytes of a capture in its file: a response or a revisit, and the conversion and the request that follow it.
type span struct{ start, end int64 }

// archiveFiles has the archivers store their open files, and lists all files with the sum of their sizes.
func (t *task) archiveFiles(ctx context.Context) (files []storage.Object, bytes int64, err error) {
	if err := t.ForceCheckpoint(ctx, t.Layout.PartitionsOf(proto.Archiver)); err != nil {
		return nil, 0, err
	}
	files, err = t.Blobs.List(ctx, proto.ArchivePrefix)
	for _, file := range files {
		bytes += file.Size
	}
	return files, bytes, err
}

// readCaptures passes each capture of a WARC file to use, with up to maxBody bytes of its body.
func (t *task) readCaptures(ctx context.Context, file storage.Object, maxBody int, use func(*warc.Record, span) error) error {
	blob, err := t.Blobs.Get(ctx, file.Name)
	if err != nil {
		return err
	}
	defer blob.Close()
	var capture *warc.Record
	for reader := warc.NewReader(blob, maxBody); ; {
		record, err := reader.Next()
		switch {
		case err == io.EOF: //nolint:errorlint // a file that is cut short gives another error
			record = &warc.Record{Offset: file.Size}
		case err != nil:
			return fmt.Errorf("%s: %w", file.Name, err)
		case record.Type == "request":
			continue
		}
		if capture != nil {
			if err := use(capture, span{capture.Offset, record.Offset}); err != nil {
				return err
			}
		}
		if record.Offset == file.Size {
			return nil
		}
		if capture = record; record.Type == "warcinfo" {
			capture = nil
		}
	}
}

// removeCaptures replaces a WARC file with one that lacks some spans, which are in order. Each record is a gzip member
// of its own, so the rest is copied as it is. A file with nothing left but its warcinfo record is deleted.
func (t *task) removeCaptures(ctx context.Context, file storage.Object, spans []span) (freed int64, err error) {
	for _, s := range spans {
		freed += s.end - s.start
	}
	first, err := t.firstCaptureAt(ctx, file)
	if err != nil {
		return 0, err
	}
	removed := warc.Totals{Bytes: freed}
	if first+freed == file.Size {
		removed = warc.Totals{Files: 1, Bytes: file.Size}
	}
	var rest *os.File
	if removed.Files == 0 {
		if rest, err = t.copyWithout(ctx, file, spans); err != nil {
			return 0, err
		}
		defer os.Remove(rest.Name())
		defer rest.Close()
	}
	// It goes on record first, or `seine check` might take it for damage.
	index := control.ArchiverOf(file.Name, t.Layout.Partitions)
	err = t.Update(ctx, func(r *partition.MaintenanceRecord) {
		if r.Removed == nil {
			r.Removed = map[int]warc.Totals{}
		}
		r.Removed[index] = r.Removed[index].Plus(removed)
	})
	if err != nil {
		return 0, err
	}
	if rest == nil {
		return removed.Bytes, t.Blobs.Delete(ctx, file.Name)
	}
	return removed.Bytes, t.Blobs.Put(ctx, file.Name, rest, file.Size-freed)
}

func (t *task) firstCaptureAt(ctx context.Context, file storage.Object) (offset int64, err error) {
	errFound := errors.New("found")
	err = t.readCaptures(ctx, file, 0, func(_ *warc.Record, s span) error {
		offset = s.start
		return errFound
	})
	if errors.Is(err, errFound) {
		err = nil
	}
	return offset, err
}

// copyWithout returns a temporary file, open at its start.
func (t *task) copyWithout(ctx context.Context, file storage.Object, spans []span) (_ *os.File, err error) {
	blob, err := t.Blobs.Get(ctx, file.Name)
	if err != nil {
		return nil, err
	}
	defer blob.Close()
	rest, err := os.CreateTemp(t.tempDir, "archive-")
	if err != nil {
		return nil, err
	}
	var at int64
	for _, s := range append(spans, span{file.Size, file.Size}) {
		if err == nil {
			_, err = io.CopyN(rest, blob, s.start-at)
		}
		if err == nil {
			_, err = io.CopyN(io.Discard, blob, s.end-s.start)
		}
		at = s.end
	}
	if err == nil {
		_, err = rest.Seek(0, io.SeekStart)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("rewrite %s: %w", file.Name, err), rest.Close())
	}
	return rest, nil
}
