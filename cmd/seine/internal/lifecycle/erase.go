package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/cmd/seine/internal/control"
	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/bundle"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/blocklist"
	"github.com/seine-search/seine/internal/format/warc"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/storage"
)

// EraseResult is what `erase --json` prints.
type EraseResult struct {
	Entries  []string `json:"entries"`  // in their normal form
	Pages    int64    `json:"pages"`    // URLs that are newly blocked
	Captures int      `json:"captures"` // removed from the archive
}

// CheckEraseEntries refuses what Erase could not act on in full.
func CheckEraseEntries(entries []string) error {
	for _, typed := range entries {
		entry, err := blocklist.Canonical(strings.TrimSpace(typed))
		if err != nil {
			return err
		}
		if _, err := netip.ParsePrefix(entry); err == nil {
			return fmt.Errorf("%s is a range of addresses, and pages are stored by their URL: give a domain, a host or a URL prefix", entry)
		}
	}
	return nil
}

// Erase blocks some domains, hosts or URL prefixes, and writes anew every file that has text of their pages.
// If it is interrupted, calling it again finishes the work.
func Erase(ctx context.Context, c *control.Client, entries []string, progress Progress) (result EraseResult, err error) {
	err = maintain(ctx, c, "erasure", progress, func(ctx context.Context, t *task) error {
		progress.begin("blocking", 0)
		blocked, err := c.Block(ctx, entries...)
		if err != nil {
			return err
		}
		result.Entries, result.Pages = blocked.Entries, blocked.Pages
		s, err := c.Settings(ctx)
		if err != nil {
			return err
		}
		e := &eraser{task: t, settings: s, normalizer: s.Normalizer(), anchors: map[uint64]bool{}, spans: map[string][]span{}}
		var list blocklist.Builder
		for _, entry := range blocked.Entries {
			_ = list.Add(entry) // Block has checked it
		}
		e.list = list.Build()
		return crawler.WithAnchorReader(s, func(read anchorReader) (err error) {
			e.readAnchors = read
			result.Captures, err = e.run(ctx)
			return err
		})
	})
	return result, err
}

type anchorReader = func(ctx context.Context, page *warc.Record, found func(target weburl.URL, text string))

type eraser struct {
	*task
	settings    settings.Settings
	normalizer  *weburl.Normalizer
	list        *blocklist.List
	readAnchors anchorReader

	anchors map[uint64]bool   // see anchorHash
	files   []storage.Object  // of the archive
	spans   map[string][]span // by the name of each file that has been read, the captures to remove
	unread  error
}

// run changes the archive last, since only the archive can tell a second attempt which anchors to erase.
func (e *eraser) run(ctx context.Context) (captures int, err error) {
	if err := e.readArchive(ctx); err != nil {
		return 0, err
	}
	if err := e.replaceTablesAndShards(ctx); err != nil {
		return 0, err
	}
	if err := e.removeDeadLetters(ctx); err != nil {
		return 0, err
	}
	if err := e.removeReplaced(ctx); err != nil {
		return 0, err
	}
	if err := e.readArchive(ctx); err != nil { // for the fetches that were under way when the block came
		return 0, err
	}
	e.progress.begin("rewriting the archive", 0)
	for _, file := range e.files {
		spans := e.spans[file.Name]
		if len(spans) > 0 {
			if _, err := e.removeCaptures(ctx, file, spans); err != nil {
				return captures, err
			}
		}
		captures += len(spans)
	}
	if e.unread != nil {
		return captures, fmt.Errorf("the pages are erased, except from these files, which could not be read to the end: %w", e.unread)
	}
	return captures, e.awaitSearchNodes(ctx)
}

// replaceTablesAndShards also deletes the bundles and spills from before, which no entry of the new layout can name.
func (e *eraser) replaceTablesAndShards(ctx context.Context) error {
	image, _, err := e.takeImage(ctx)
	if err != nil {
		return err
	}
	bundles, err := e.Blobs.List(ctx, bundle.Prefix)
	if err != nil {
		return err
	}
	spills, err := e.Blobs.List(ctx, "spill/")
	if err != nil {
		return err
	}
	if err := e.replaceImage(ctx, image, e.Layout, &partition.Erasure{URL: e.erases, Anchor: e.erasesAnchor}); err != nil {
		return err
	}
	return forEach(ctx, slices.Concat(bundles, spills), func(ctx context.Context, blob storage.Object) error { return e.Blobs.Delete(ctx, blob.Name) })
}

// erases takes a URL in any spelling.
func (e *eraser) erases(url string) bool {
	u, err := weburl.Parse(url)
	if err != nil {
		return false
	}
	_, asGiven := e.list.URL(u)
	_, normal := e.list.URL(e.normalizer.Normalize(u))
	return asGiven || normal
}

func anchorHash(target weburl.URL, text string) uint64 {
	return xxhash.Sum64String(target.Key() + "\x00" + text)
}

// noteAnchor leaves out the links between erased pages, which are most of a whole site's.
func (e *eraser) noteAnchor(target weburl.URL, text string) {
	if _, erased := e.list.URL(target); !erased && text != "" {
		e.anchors[anchorHash(target, text)] = true
	}
}

func (e *eraser) erasesAnchor(url, text string) bool {
	target := weburl.Trusted(url)
	if text == "" || target.IsZero() {
		return false
	}
	_, erased := e.list.URL(target)
	return erased || e.anchors[anchorHash(target, text)]
}

// readArchive finds the captures to remove, and the anchors on their pages, in the files that it has not read yet.
func (e *eraser) readArchive(ctx context.Context) error {
	files, bytes, err := e.archiveFiles(ctx)
	if err != nil {
		return err
	}
	e.files = files
	advance := e.progress.begin("reading the archive", bytes)
	for _, file := range files {
		if _, read := e.spans[file.Name]; !read {
			e.spans[file.Name] = nil
			err := e.readCaptures(ctx, file, int(e.settings.MaxBody), func(record *warc.Record, s span) error {
				if e.erases(record.URL) {
					e.spans[file.Name] = append(e.spans[file.Name], s)
					e.readAnchors(ctx, record, e.noteAnchor)
				}
				return nil
			})
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			e.unread = errors.Join(e.unread, err)
		}
		advance(file.Size)
	}
	return nil
}

var urlInBytes = regexp.MustCompile(`https?://[!-~]+`)

// removeDeadLetters deletes those that name an erased page.
func (e *eraser) removeDeadLetters(ctx context.Context) error {
	deadLetters, err := e.Blobs.List(ctx, partition.DeadLetterPrefix)
	if err != nil {
		return err
	}
	return forEach(ctx, deadLetters, func(ctx context.Context, letter storage.Object) error {
		blob, err := e.Blobs.Get(ctx, letter.Name)
		if err != nil {
			return err
		}
		defer blob.Close()
		data, err := io.ReadAll(blob)
		if err != nil || !slices.ContainsFunc(urlInBytes.FindAllString(string(data), -1), e.erases) {
			return err
		}
		return e.Blobs.Delete(ctx, letter.Name)
	})
}
