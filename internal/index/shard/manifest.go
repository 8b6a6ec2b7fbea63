package shard

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"slices"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
)

const manifestVersion = 1

// A Manifest describes one commit.
type Manifest struct {
	Format          int              `json:"format"`
	AnalysisVersion int              `json:"analysis_version"`
	Analysis        analysis.Options `json:"analysis"`
	Docs            uint64           `json:"docs"` // live
	Segments        []SegmentMeta    `json:"segments"`
	Checksum        uint32           `json:"checksum"` // of this JSON with a checksum of 0
}

// A SegmentMeta names the files of one segment of a commit, and gives its counts of documents.
type SegmentMeta struct {
	File      string `json:"file"`
	Deletions string `json:"deletions,omitempty"`
	Docs      uint32 `json:"docs"`
	Deleted   uint32 `json:"deleted,omitempty"`
}

// EncodeManifest describes a commit of the given segments. It returns what ParseManifest and Open take:
// the names of the commit's files, and its manifest.
func EncodeManifest(a analysis.Options, segments []SegmentMeta) (files []string, meta []byte) {
	return Manifest{AnalysisVersion: analysis.Version, Analysis: a}.WithSegments(segments)
}

// WithSegments is EncodeManifest for segments that were analysed as those of m were, perhaps by an earlier release.
func (m Manifest) WithSegments(segments []SegmentMeta) (files []string, meta []byte) {
	m.Format, m.Segments, m.Docs = manifestVersion, segments, 0
	for _, s := range segments {
		m.Docs += uint64(s.Docs - s.Deleted)
	}
	m.Checksum = m.checksum()
	return m.files(), m.json()
}

func (m Manifest) files() []string {
	var files []string
	for _, info := range m.Segments {
		files = append(files, info.File)
		if info.Deletions != "" {
			files = append(files, info.Deletions)
		}
	}
	return files
}

func (m Manifest) json() []byte {
	data, _ := json.Marshal(m) // plain numbers and strings cannot fail
	return data
}

func (m Manifest) checksum() uint32 {
	m.Checksum = 0
	return crc32.ChecksumIEEE(m.json())
}

// ParseManifest reads a commit, and checks it against the list of its files. An empty meta stands for
// an empty shard with the given analysis.
func ParseManifest(files []string, meta []byte, a analysis.Options) (Manifest, error) {
	if len(meta) == 0 {
		if len(files) > 0 {
			return Manifest{}, errors.New("the shard has files but no manifest")
		}
		return Manifest{Format: manifestVersion, AnalysisVersion: analysis.Version, Analysis: a}, nil
	}
	var m Manifest
	err := json.Unmarshal(meta, &m)
	switch {
	case m.Format > manifestVersion:
		return m, fmt.Errorf("the shard has format version %d, but this seine reads up to %d", m.Format, manifestVersion)
	case m.AnalysisVersion > analysis.Version:
		return m, fmt.Errorf("the shard has analysis version %d, but this seine knows up to %d", m.AnalysisVersion, analysis.Version)
	case err != nil || m.Checksum != m.checksum():
		return m, fmt.Errorf("%w: the shard's manifest is unreadable", segment.ErrDamaged)
	}
	for _, name := range m.files() {
		if !slices.Contains(files, name) || name != filepath.Base(name) {
			return m, fmt.Errorf("the shard's manifest names %q, which is not among its files", name)
		}
	}
	return m, nil
}

// Count returns the number of live documents in a commit, from its manifest alone.
func Count(files []string, meta []byte) (uint64, error) {
	m, err := ParseManifest(files, meta, analysis.Options{})
	return m.Docs, err
}

// Open opens the segment and reads its deletions, from files in dir. If the segment is open already,
// pass it as shared, and Open adds a reference to it instead of mapping the file again.
func (info SegmentMeta) Open(dir string, shared *segment.Segment) (s *segment.Segment, deleted segment.Deletions, err error) {
	if info.Deletions != "" {
		deleted, err = segment.ReadDeletions(filepath.Join(dir, info.Deletions), info.Docs)
		if err != nil {
			return nil, deleted, err
		}
	}
	if shared != nil {
		s = shared
		s.Retain()
	} else {
		s, err = segment.Open(filepath.Join(dir, info.File))
		if err != nil {
			return nil, deleted, err
		}
	}
	if s.Docs() != info.Docs || deleted.Len() != info.Deleted {
		err = fmt.Errorf("%w %s: it is not the one in the manifest", segment.ErrDamaged, info.File)
		return nil, deleted, errors.Join(err, s.Close())
	}
	return s, deleted, nil
}
