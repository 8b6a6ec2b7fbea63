package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/indexer/indexertest"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
	"github.com/seine-search/seine/proto"
)

// vocabulary runs from the commonest word to the rarest. Each word is its own stem.
var vocabulary = strings.Fields("ant bat cat dog eel fox gnu hen jay kid lark mink newt owl pig ram swan toad vole wasp yak")

var (
	testHosts = []string{"a.example", "www.a.example", "nota.example", "b.example:8080"}
	testLangs = []string{"en", "en-gb", "eo", "ko"}
	testTypes = []string{"html", "pdf"}
)

// testFields are the fields that a testDoc has words in: all but the URL.
const testFields = segment.Anchor + 1

// A testDoc is a document as the oracle sees it.
type testDoc struct {
	id                     string
	words                  [testFields][]string
	boilerplate            [2]int // how many of the body's first words, and of its last, are outside the main text
	host, path, lang, kind string // the host may have a port
	date, fetched          int64  // 0 if unknown
}

// A corpus is a real shard, with the documents that are live in it.
type corpus struct {
	*rand.Rand
	t      *testing.T
	reader *shard.Reader
	docs   map[string]*testDoc
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newCorpus writes a segment of each size. About one write in ten also deletes or replaces an earlier document.
func newCorpus(t *testing.T, seed uint64, sizes ...int) *corpus {
	c := &corpus{Rand: rand.New(rand.NewPCG(seed, 0)), t: t, docs: map[string]*testDoc{}}
	dir := t.TempDir()
	w, err := indexertest.NewWriter(dir, analysis.Options{})
	must(t, err)
	defer func() { must(t, w.Close()) }()

	var version uint64
	put := func(id string) {
		version++
		c.docs[id] = c.randomDoc(id)
		must(t, w.Put(c.docs[id].stored(version)))
	}
	var files []string
	var meta []byte
	ids := 0
	for _, size := range sizes {
		for range size {
			put(strconv.Itoa(ids))
			ids++
			switch earlier := strconv.Itoa(c.IntN(ids)); c.IntN(20) {
			case 0:
				put(earlier)
			case 1:
				delete(c.docs, earlier)
				must(t, w.Delete(earlier, version))
			}
		}
		files, meta, err = w.Commit()
		must(t, err)
	}
	c.reader, err = shard.Open(dir, files, meta, nil)
	must(t, err)
	t.Cleanup(func() { must(t, c.reader.Close()) })

	segments := c.reader.Segments()
	if len(segments) != len(sizes) || segments[0].Stats().Docs == uint64(segments[0].Docs()) {
		t.Fatalf("got %d segments, want %d, with deletions in the first", len(segments), len(sizes))
	}
	return c
}

func pick[T any](c *corpus, from ...T) T { return from[c.IntN(len(from))] }

// word draws from a skewed distribution, so that posting lists differ widely in length.
func (c *corpus) word() string {
	return vocabulary[int(float64(len(vocabulary))*math.Pow(c.Float64(), 4))]
}

func (c *corpus) time() int64 { return 1_700_000_000 + 3600*int64(c.IntN(8)) }

func (c *corpus) randomDoc(id string) *testDoc {
	d := &testDoc{
		id: id, host: pick(c, testHosts...), path: pick(c, "/docs/", "/news/") + id, lang: pick(c, testLangs...),
		kind: pick(c, testTypes...), date: pick(c, 0, c.time()), fetched: pick(c, 0, c.time(), c.time()),
	}
	for f, longest := range [testFields]int{segment.Title: 3, segment.Headings: 2, segment.Body: 25, segment.Anchor: 2} {
		for range c.IntN(longest + 1) {
			d.words[f] = append(d.words[f], c.word())
		}
	}
	// A few documents repeat a word, so that the upper bounds of blocks differ.
	if c.IntN(50) == 0 {
		d.words[segment.Body] = append(d.words[segment.Body], slices.Repeat([]string{pick(c, vocabulary...)}, 2+c.IntN(10))...)
	}
	if n := len(d.words[segment.Body]); n > 0 && c.IntN(3) > 0 {
		d.boilerplate[0] = c.IntN(n)
		d.boilerplate[1] = c.IntN(n - d.boilerplate[0])
	}
	return d
}

// mainWords returns the words of a field that are not boilerplate.
func (d *testDoc) mainWords(f segment.Field) []string {
	if f != segment.Body {
		return d.words[f]
	}
	return d.words[f][d.boilerplate[0] : len(d.words[f])-d.boilerplate[1]]
}

func (d *testDoc) stored(version uint64) *shard.Document {
	text := func(f segment.Field) string { return strings.Join(d.words[f], " ") }
	moment := func(seconds int64) time.Time {
		if seconds == 0 {
			return time.Time{}
		}
		return time.Unix(seconds, 0)
	}
	start := len(strings.Join(d.words[segment.Body][:d.boilerplate[0]], " "))
	end := len(strings.Join(d.words[segment.Body][:len(d.words[segment.Body])-d.boilerplate[1]], " "))
	return &shard.Document{
		Details: segment.Details{Main: []uint32{uint32(start), uint32(end)}},
		ID:      d.id, Version: version, URL: "https://" + d.host + d.path, Lang: d.lang, Type: d.kind,
		Title: text(segment.Title), Headings: text(segment.Headings), Text: text(segment.Body), Anchors: text(segment.Anchor),
		Date: moment(d.date), Fetched: moment(d.fetched),
	}
}

func (c *corpus) execute(s *Searcher, request *proto.ShardRequest) *proto.ShardReply {
	c.t.Helper()
	reply, err := s.Execute(c.t.Context(), request)
	must(c.t, err)
	return reply
}

// plan scores every term of a clause that is not under a NOT, with the statistics of the shard.
func (c *corpus) plan(match *proto.Clause) *proto.Plan {
	plan := &proto.Plan{Match: match}
	var addTerms func(*proto.Clause)
	addTerms = func(clause *proto.Clause) {
		switch clause.Op {
		case proto.Clause_NOT:
		case proto.Clause_TERMS:
			for _, term := range clause.Terms {
				plan.Terms = append(plan.Terms, &proto.ScoredTerm{Term: term, Fields: clause.Fields, Weight: pick(c, 1, 1, 0.25, 3)})
			}
		default:
			for _, child := range clause.Children {
				addTerms(child)
			}
		}
	}
	addTerms(match)
	reply := c.execute(New(c.reader), &proto.ShardRequest{Statistics: true, Plan: plan})
	plan.Collection = reply.Collection
	for i, term := range plan.Terms {
		term.DocFreq = slices.Max(reply.DocFreqs[i*int(segment.TextFields):][:segment.TextFields])
	}
	return plan
}

// A result is what these tests compare of a hit.
type result struct {
	idHash uint64
	date   int64
	score  float64
}

func (c *corpus) top(s *Searcher, plan *proto.Plan, k int, byDate bool) (results []result) {
	c.t.Helper()
	for _, hit := range c.execute(s, &proto.ShardRequest{Plan: plan, Top: &proto.ShardRequest_Top{Depth: uint32(k), ByDate: byDate}}).Hits {
		results = append(results, result{hit.IdHash, hit.Date, hit.Score})
	}
	return results
}
