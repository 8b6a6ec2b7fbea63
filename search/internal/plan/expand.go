package plan

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/seine-search/seine/internal/index/analysis"
	"github.com/seine-search/seine/proto"
	"github.com/seine-search/seine/search/internal/query"
	"github.com/seine-search/seine/search/internal/spell"
)

// The limits on wildcards, near spellings and sounds.
const (
	MaxExpansions      = 16     // in one query
	MaxWords           = 10_000 // that one stands for
	MaxPositionalWords = 1_000  // the same inside NEAR or ORDER, where each word's positions are read
)

// maxScoredWords is how many of an expansion's words score: the nearest, and then the commonest.
const maxScoredWords = 16

// maxStarGap is how many characters a * may stand for between two CJK characters, where no word ends.
const maxStarGap = 8

// expand asks for the words of all the query's expansions at once.
func (b *builder) expand(root *query.Node, expander Expander) error {
	var nodes []*query.Node
	var requests []*proto.Expansion
	var gather func(*query.Node)
	gather = func(n *query.Node) {
		if e := b.expansion(n); e != nil {
			nodes, requests = append(nodes, n), append(requests, e)
		}
		for _, child := range n.Children {
			gather(child)
		}
	}
	gather(root)
	if len(nodes) == 0 {
		return nil
	}
	if len(nodes) > MaxExpansions {
		return query.Errorf(nodes[MaxExpansions].Pos, "a query may have at most %d words with *, ?, ~ or sounds:", MaxExpansions)
	}
	found, err := expander(requests)
	if err != nil {
		return err
	}
	b.expansions = map[*query.Node][]*proto.LexiconEntry{}
	for i, n := range nodes {
		b.expansions[n] = found[i]
	}
	return nil
}

// expansion is nil for a node that needs no lexicon. CJK text is indexed by grams, and has no words to list.
func (b *builder) expansion(n *query.Node) *proto.Expansion {
	if n.Op != query.Pattern && n.Op != query.Fuzzy && n.Op != query.Sounds {
		return nil
	}
	for token := range b.analyzer.Tokens(n.Text) {
		if token.Word == "" {
			return nil
		}
	}
	e := &proto.Expansion{Limit: MaxWords, Text: strings.TrimFunc(analysis.Fold(n.Text), func(r rune) bool {
		return (unicode.IsPunct(r) || unicode.IsSymbol(r)) && !strings.ContainsRune("*?+#", r)
	})}
	switch n.Op {
	case query.Fuzzy:
		e.Kind, e.Edits = proto.Expansion_SPELLING, uint32(cmp.Or(n.N, max(spell.DefaultEdits(e.Text), 1)))
	case query.Sounds:
		e.Kind = proto.Expansion_SOUND
	}
	return e
}

// CompareExpansions orders the words of an expansion: the fewest edits first, and then the commonest.
func CompareExpansions(a, b *proto.LexiconEntry) int {
	return cmp.Or(cmp.Compare(a.Edits, b.Edits), cmp.Compare(b.Docs, a.Docs), cmp.Compare(a.Word, b.Word))
}

// expansionClause matches the words that a wildcard, a near spelling or a sound stands for.
func (b *builder) expansionClause(n *query.Node, in scope) *proto.Clause {
	entries, requested := b.expansions[n]
	limit := MaxWords
	if in.positional {
		limit = MaxPositionalWords
	}
	switch {
	case !requested && n.Op == query.Pattern:
		return b.gramPattern(n, in)
	case !requested, len(entries) == 0 && wildcardsMayBePunctuation(n):
		return b.word(n, in)
	case len(entries) > limit:
		b.err = query.Errorf(n.Pos, "this stands for more than %d words: spell out more of it", limit)
		return nil
	}

	slices.SortFunc(entries, CompareExpansions)
	fields := fieldsOf(n)
	words, stems := &proto.Clause{Op: proto.Clause_WORDS, Fields: fields}, terms(fields)
	for _, e := range entries {
		words.Terms = append(words.Terms, e.Word)
	}
	seen := map[string]bool{}
	for _, e := range entries {
		stem := b.analyzer.Term(e.Word)
		if seen[stem] {
			continue
		}
		seen[stem], stems.Terms = true, append(stems.Terms, stem)
		if len(stems.Terms) <= maxScoredWords {
			b.addScoredTerm(analysis.Term{Text: stem, Weight: 1 / float64(1+e.Edits)}, fields, in).Expansion = uint32(n.Pos + 1)
		} else if !in.positional && fields == allFields {
			break
		}
	}
	// The lexicon of unstemmed words has neither fields nor positions, so those come from the words' stems.
	switch {
	case in.positional:
		return stems
	case fields != allFields:
		return join(proto.Clause_AND, 0, []*proto.Clause{words, stems})
	}
	words.Children = []*proto.Clause{stems} // for the extended Boolean models, which score a clause by its terms
	return words
}

// wildcardsMayBePunctuation reports whether the wildcards of a pattern that fits no word may be mere punctuation,
// as in walrus? or char*,int*.
func wildcardsMayBePunctuation(n *query.Node) bool {
	word := strings.TrimRight(n.Text, "?")
	return n.Op == query.Pattern && (!strings.ContainsAny(word, "*?") || strings.ContainsAny(word, "(),;[]<>"))
}

// gramPattern matches the parts between the stars of a CJK pattern, in order.
func (b *builder) gramPattern(n *query.Node, in scope) *proto.Clause {
	var parts []*proto.Clause
	for part := range strings.SplitSeq(n.Text, "*") {
		var words []analysis.Word
		position := 0
		for piece := range strings.SplitSeq(part, "?") {
			start := position
			for _, w := range b.analyzer.Query(piece) {
				w.Position += start
				words, position = append(words, w), w.Position+w.Width
			}
			position++
		}
		if c := b.phrase(words, fieldsOf(n), scope{negated: in.negated, positional: true}); c != nil {
			parts = append(parts, c)
		}
	}
	if len(parts) > query.MaxNearOperands {
		b.err = query.Errorf(n.Pos, "a word may have at most %d parts between its stars", query.MaxNearOperands)
	}
	return join(proto.Clause_ORDER, maxStarGap+1, parts)
}
