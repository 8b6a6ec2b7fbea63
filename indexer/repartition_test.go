package indexer_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/seine-search/seine/indexer"
	"github.com/seine-search/seine/indexer/internal/writer"
	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/storage"
)

// Each step goes on from the shards of the last: up in one split and in several, to a number that shares no factor, and down.
func TestRepartitionKeepsDocumentsAndTombstonesInTheShardOfTheirID(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	blobs, err := storage.OpenDirectory(t.TempDir())
	check(err)
	dir, random, options := t.TempDir(), rand.New(rand.NewPCG(1, 2)), analysis.Options{NoStem: true}
	w, err := writer.Open(dir, nil, nil, writer.Options{Analysis: options})
	check(err)
	defer w.Close()
	texts, versions := map[string]string{}, map[string]uint64{}
	var files []string
	var first partition.ImagePart
	for version := uint64(1); version <= 600; version++ {
		id := fmt.Sprint("d", random.IntN(300))
		versions[id] = version
		if random.IntN(5) == 0 {
			delete(texts, id)
			check(w.Delete(id, version))
		} else {
			texts[id] = fmt.Sprint("common word", version)
			check(w.Put(&shard.Document{ID: id, Version: version, Text: texts[id]}))
		}
		if version%200 == 0 {
			check(w.AwaitMerges())
			files, first.Meta, err = w.Commit()
			check(err)
		}
	}
	for _, name := range files {
		size, sum, err := storage.Upload(t.Context(), blobs, name, filepath.Join(dir, name))
		check(err)
		first.Files = append(first.Files, &proto.CheckpointFile{Name: name, Blob: name, Size: size, Xxh64: sum})
	}

	shards := []partition.ImagePart{first}
	for _, count := range []int{19, 3, 6, 2, 1} {
		r := &partition.Repartition{Role: proto.Indexer, From: shards, To: count, Source: blobs, Target: blobs, Dir: t.TempDir(), Progress: func(int64) {}}
		shards, _, err = r.Run(t.Context(), indexer.Repartition)
		check(err)
		gotTexts, gotVersions, postings := map[string]string{}, map[string]uint64{}, uint64(0)
		for index, s := range shards {
			dir := t.TempDir()
			check(r.Download(t.Context(), s.Files, dir))
			reader, err := shard.Open(dir, partition.FileNames(s.Files), s.Meta, nil)
			check(err)
			for d, err := range reader.Documents(segment.WithText) {
				check(err)
				gotTexts[d.ID] = d.Text
			}
			for id := range versions {
				for _, s := range reader.Segments() {
					if entry, ok := s.LookupID(segment.HashID(id)); ok && r.IndexOf(partition.ByID(id)) != index {
						t.Fatalf("%s is in shard %d of %d", id, index, count)
					} else if ok {
						gotVersions[id] = max(gotVersions[id], entry.Version)
					}
				}
			}
			n, err := reader.DocFreq(segment.Body, "common")
			check(err)
			if postings += n; reader.Analyzer().Options() != options {
				t.Errorf("shard %d of %d has the analysis %+v", index, count, reader.Analyzer().Options())
			}
			check(reader.Close())
		}
		if !maps.Equal(gotTexts, texts) || !maps.Equal(gotVersions, versions) || postings != uint64(len(texts)) {
			t.Fatalf("%d shards have %d of %d documents, %d of %d IDs and %d postings", count, len(gotTexts), len(texts), len(gotVersions), len(versions), postings)
		}
	}
}
