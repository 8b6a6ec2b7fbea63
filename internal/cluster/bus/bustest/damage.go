package bustest

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/seine-search/seine/proto"
)

// Damage is what becomes of a record in one of a stream's files.
type Damage int

// The kinds of damage.
const (
	FlipBit  Damage = iota // NATS cuts the file there, once it notices
	Truncate               // the file ends before the record, as after a power cut without syncs
	// LengthenHeaders changes the one part of a record that NATS's checksum does not cover.
	LengthenHeaders
)

// StateStream is the stream of the default crawl's state bucket.
func StateStream() string { return "KV_" + proto.DefaultCrawl.StateBucket() }

// DamageStream damages a stream in the store of a server that has stopped. pick chooses among the
// records of the stream's last file. If crashed is set, the server finds no summary of the stream, as after a crash.
// It reports whether the stream had any record.
func DamageStream(t testing.TB, storeDir, stream string, damage Damage, pick func(records int) int, crashed bool) bool {
	t.Helper()
	dir := filepath.Join(storeDir, "jetstream", "$G", "streams", stream, "msgs")
	var path string
	var data []byte
	var offsets []int
	paths, err := filepath.Glob(filepath.Join(dir, "*.blk"))
	for _, name := range paths {
		if path == "" || len(name) > len(path) || len(name) == len(path) && name > path {
			path = name
		}
	}
	if path != "" {
		data, err = os.ReadFile(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	const lengthMask = 1<<31 - 1 // a record starts with its length, whose top bit is a flag
	for at := 0; at < len(data); at += int(binary.LittleEndian.Uint32(data[at:]) & lengthMask) {
		offsets = append(offsets, at)
	}
	if len(offsets) == 0 {
		return false
	}
	i := pick(len(offsets))
	switch damage {
	case Truncate:
		data = data[:offsets[i]]
	case LengthenHeaders:
		const subjectAt = 22 // it follows its own length, and is followed by that of the headers
		data[offsets[i]+subjectAt+int(binary.LittleEndian.Uint16(data[offsets[i]+subjectAt-2:]))]++
	default:
		data[(offsets[i]+append(offsets, len(data))[i+1])/2] ^= 1
	}
	if crashed {
		err = os.RemoveAll(filepath.Join(dir, "index.db"))
	}
	if err := errors.Join(err, os.WriteFile(path, data, 0o600)); err != nil {
		t.Fatal(err)
	}
	return true
}

// DamageLog stops the server, applies DamageStream to a log of the default crawl, and starts it again.
func (s *Server) DamageLog(p proto.Partition, damage Damage, pick func(records int) int, crashed bool) bool {
	s.t.Helper()
	return s.damage(proto.DefaultCrawl.LogStream(p), damage, pick, crashed)
}

// DamageState is DamageLog for the state bucket.
func (s *Server) DamageState(damage Damage, pick func(records int) int, crashed bool) bool {
	s.t.Helper()
	return s.damage(StateStream(), damage, pick, crashed)
}

func (s *Server) damage(stream string, damage Damage, pick func(records int) int, crashed bool) bool {
	s.t.Helper()
	s.broker.Stop()
	defer s.start()
	return DamageStream(s.t, s.options.Dir, stream, damage, pick, crashed)
}
