package bus_test

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/seine-search/seine/internal/cluster/bus"
)

func TestCompressedEntriesAreSmallAndReadBackWhole(t *testing.T) {
	ctx, _, conn := start(t)
	log := newLog(ctx, t, conn)
	var random strings.Builder // too large for a message, even when compressed
	for random.Len() < 3<<20 {
		random.WriteString(rand.Text())
	}
	texts := []string{strings.Repeat("https://example.org/page ", 20_000), random.String(), "short"}
	for _, text := range texts {
		_, err := log.Append(ctx, wrapperspb.String(text), bus.AppendOptions{Compress: true})
		must(t, err)
	}
	if got := follow(ctx, t, log, bus.Mark{})("short"); !slices.Equal(got, texts) {
		t.Errorf("read %d entries that differ from the %d written", len(got), len(texts))
	}
	extent, err := log.Extent(ctx)
	must(t, err)
	if extent.Bytes > 5000 {
		t.Errorf("the log has %d bytes", extent.Bytes)
	}
}

func TestAnEntryThatCannotBeDecompressedIsALoss(t *testing.T) {
	ctx, _, conn := start(t)
	log := newLog(ctx, t, conn)
	for data, method := range map[string]string{
		"not a block":          "s2",
		"\xff\xff\xff\xff\x0f": "s2",   // it claims 4 GiB
		"\x00":                 "zstd", // S2 would read it as an empty entry
	} {
		header := nats.Header{"Seine-Format": {"2"}, "Seine-Compression": {method}}
		_, err := conn.JS.PublishMsg(ctx, &nats.Msg{Subject: conn.Crawl.LogSubject(dedup0), Header: header, Data: []byte(data)})
		must(t, err)
	}
	appendTexts(ctx, t, log, "next", 1)
	if got := follow(ctx, t, log, bus.Mark{})("next0"); !slices.Equal(got, []string{"LOSS", "LOSS", "LOSS", "next0"}) {
		t.Errorf("read %q", got)
	}
}
