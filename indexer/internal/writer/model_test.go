package writer

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seine-search/seine/indexer/internal/merge"
	"github.com/seine-search/seine/internal/format/pack"
	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/internal/index/segment"
	"github.com/seine-search/seine/internal/index/shard"
)

// A model is the naive shard: the latest operation on each ID.
type model struct {
	options analysis.Options
	latest  map[string]operation
}

type operation struct {
	version uint64
	doc     *shard.Document // nil if deleted
}

func (m model) apply(id string, n operation) {
	old, known := m.latest[id]
	if !known || n.version > old.version || n.version == old.version && n.doc == nil {
		m.latest[id] = n
	}
}

func (m model) clone() model { return model{m.options, maps.Clone(m.latest)} }

var testWords = strings.Fields(`the the the the of of Run runs running computers computing F-16 C++ B12 café
	java.util.HashMap averyveryverylongwordindeed 정보 검색 정보의 시스템으로부터 中國大陸 コンピュータ ,`)

func randomText(r *rand.Rand, most int) string {
	words := make([]string, r.IntN(most+1))
	for i := range words {
		words[i] = testWords[r.IntN(len(testWords))]
		if r.IntN(8) == 0 {
			words[i] = fmt.Sprint("w", r.IntN(90), "x")
		}
	}
	return strings.Join(words, " ")
}

func randomDocument(r *rand.Rand, id string, version uint64) *shard.Document {
	d := &shard.Document{
		ID: id, Version: version, URL: fmt.Sprintf("http://h%d.test:81/%s", r.IntN(5), id),
		Title: randomText(r, 3), Text: randomText(r, 1<<r.IntN(7)) + ".",
		Headings: randomText(r, 2) + "\n" + randomText(r, 2), Anchors: randomText(r, 2),
		Lang: []string{"en", "ko"}[r.IntN(2)], Type: []string{"", "pdf"}[r.IntN(2)],
		SimHash: [2]uint64{r.Uint64(), r.Uint64()},
	}
	if r.IntN(2) == 0 {
		d.Date, d.Fetched = time.Unix(r.Int64N(4e9)-2e9, 0).UTC(), time.Unix(1+r.Int64N(2e9), 0).UTC()
	}
	if r.IntN(3) == 0 {
		d.Author, d.Description, d.Published = randomText(r, 2), randomText(r, 4), []string{"", "1066-10-14", "1970-01-01", "2024-02-29"}[r.IntN(4)]
		for at := range d.Text { // spans may start and end inside words
			if r.IntN(30) == 0 {
				d.Main = append(d.Main, uint32(at))
			}
		}
	}
	if r.IntN(50) == 0 {
		d.Anchors = strings.Repeat("a long anchor\n", 50)
	}
	for link := range uint64(4) {
		if r.IntN(2) == 0 {
			d.Links = append(d.Links, link<<60)
		}
	}
	return d
}

func TestWriterAgreesWithModel(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkAgainstModel(t, rand.New(rand.NewPCG(seed, 1))) })
	}
}

func checkAgainstModel(t *testing.T, r *rand.Rand) {
	dir, ids := t.TempDir(), 20<<r.IntN(7)
	options := Options{MemoryBudget: 160 << 10 << r.IntN(4)}
	w := must(Open(dir, nil, nil, options))
	reader := must(shard.Open(dir, nil, nil, nil))
	defer func() { check(t, w.Close(), reader.Close()) }()
	current := model{latest: map[string]operation{}}
	committed := current.clone()
	var files []string
	var meta []byte
	commit := func() {
		var err error
		files, meta, err = w.Commit()
		check(t, err)
		previous := reader
		reader, committed = must(shard.Open(dir, files, meta, previous)), current.clone()
		check(t, previous.Close())
	}

	for step := range 3000 {
		id, version := fmt.Sprint("d", r.IntN(ids)), uint64(step/100+r.IntN(6))
		switch n := r.IntN(1000); {
		case n < 800:
			d := randomDocument(r, id, version)
			current.apply(id, operation{version, d})
			sent := *d
			if n%2 == 0 {
				sent.Text, sent.CompressedText = "", pack.Text(nil, d.Text)
			}
			check(t, w.Put(&sent))
		case n < 950:
			current.apply(id, operation{version, nil})
			check(t, w.Delete(id, version))
		case n < 992:
			commit()
		case n < 995:
			commit()
			compare(t, reader, current)
		case n < 999:
			check(t, w.Close())
			if left := must(os.ReadDir(dir)); len(left) != len(files) {
				t.Fatalf("%d files are left, but the commit has %d", len(left), len(files))
			}
			w, current = must(Open(dir, files, meta, options)), committed.clone()
		default:
			current.options = analysis.Options{NoStem: r.IntN(2) == 0, KoreanWords: r.IntN(2) == 0}
			check(t, w.Rebuild(current.options))
		}
	}
	commit()
	check(t, w.AwaitMerges())
	commit()
	compare(t, reader, current)
	if n := len(reader.Segments()); n > 2*merge.Factor {
		t.Errorf("%d segments are left after merging", n)
	}
}

// A posting names one term in one document.
type posting struct {
	field    segment.Field
	term, id string
}

// expect computes the index from the analyser's tokens.
func (m model) expect() (postings map[posting][]uint32) {
	a := analysis.New(m.options)
	postings = map[posting][]uint32{}
	for id, n := range m.latest {
		d := n.doc
		if d == nil {
			continue
		}
		url := strings.ReplaceAll(d.URL, "/", " ")
		for f, text := range []string{d.Title, d.Headings, d.Text, d.Anchors, url} {
			start := 0
			for line := range strings.Lines(text) {
				for token := range a.Tokens(line) {
					p := posting{segment.Field(f), token.Term, id}
					if p.field == segment.Body && !inMainText(a, d, token) {
						p.field = segment.Boilerplate
					}
					postings[p] = append(postings[p], uint32(start+token.Position))
					if token.Word != "" {
						postings[posting{segment.Words, token.Word, id}] = nil
					}
				}
				if words := a.Query(line); len(words) > 0 {
					start += words[len(words)-1].Position + words[len(words)-1].Width + 100
				}
			}
		}
		for _, link := range d.Links {
			postings[posting{segment.Links, segment.LinkTerm(link), id}] = nil
		}
	}
	return postings
}

// inMainText reports whether the unit that a token comes from starts in one of a document's spans. An odd number of
// offsets is no spans at all.
func inMainText(a *analysis.Analyzer, d *shard.Document, token analysis.Token) bool {
	if len(d.Main)%2 == 1 || len(d.Main) == 0 {
		return true
	}
	units, _ := a.Scan(make([]analysis.Unit, 0, len(d.Text)), d.Text, 0)
	unit := units[slices.IndexFunc(units, func(u analysis.Unit) bool { return u.End > token.Start })]
	passed, _ := slices.BinarySearch(d.Main, uint32(unit.Start)+1)
	return passed%2 == 1
}

func compare(t *testing.T, r *shard.Reader, m model) {
	t.Helper()
	check(t, r.Verify())
	var stats shard.Stats
	for id, n := range m.latest {
		s, doc := r.Find(segment.HashID(id))
		if (s == nil) != (n.doc == nil) {
			t.Fatalf("%s: found is %v, want %v", id, s != nil, n.doc != nil)
		}
		if s == nil {
			continue
		}
		if got := must(s.Document(doc, segment.WithText|segment.WithHeadingsAndAnchors|segment.WithLinks)); !reflect.DeepEqual(got, n.doc) {
			t.Fatalf("stored %+v, want %+v", got, n.doc)
		}
		if host := s.Labels(segment.Host).Get(doc); !strings.HasPrefix(n.doc.URL, "http://"+host+":") {
			t.Fatalf("host %q for %s", host, n.doc.URL)
		}
		stats.Docs++
		stats.Bytes += uint64(len(n.doc.Title) + len(n.doc.Main.Of(n.doc.Text)))
		for f := range segment.TextFields {
			stats.Lengths[f] += s.Lengths(f).Get(doc)
		}
	}
	want := m.expect()
	if r.Stats() != stats {
		t.Fatalf("statistics %+v, want %+v", r.Stats(), stats)
	}

	got, docFreqs := livePostings(t, r), map[posting]uint64{}
	for p, positions := range want {
		if found, ok := got[p]; !ok || !slices.Equal(found, positions) {
			t.Fatalf("%v: positions %v (found: %v), want %v", p, found, ok, positions)
		}
		docFreqs[posting{field: p.field, term: p.term}]++
	}
	if len(got) != len(want) {
		t.Fatalf("%d postings, want %d", len(got), len(want))
	}
	for p, n := range docFreqs {
		if got := must(r.DocFreq(p.field, p.term)); got != n {
			t.Fatalf("%v: document frequency %d, want %d", p, got, n)
		}
	}
}

func livePostings(t *testing.T, r *shard.Reader) map[posting][]uint32 {
	all := map[posting][]uint32{}
	for _, s := range r.Segments() {
		ids := make([]string, s.Docs())
		for doc := range s.Docs() {
			ids[doc] = must(s.Document(doc, 0)).ID
		}
		for f := range segment.Links + 1 {
			for terms := s.Terms(f, ""); terms.Next(); {
				p := s.Postings(terms.Info())
				for doc := p.Next(); doc != segment.End; doc = p.Next() {
					key := posting{f, string(terms.Term()), ids[doc]}
					if _, twice := all[key]; twice && s.Live(doc) {
						t.Fatalf("%v is live twice", key)
					} else if s.Live(doc) {
						all[key] = p.Positions(nil)
					}
				}
				check(t, p.Err())
			}
		}
	}
	return all
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := cmp.Or(errs...); err != nil {
		t.Fatal(err)
	}
}
