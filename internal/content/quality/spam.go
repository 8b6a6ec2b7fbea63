package quality

import (
	"strings"
)

// spamRules finds keyword stuffing, hidden keywords, link farms and doorway pages.
// Densities are per 100 words, and shares are in percent.
type spamRules struct {
	matcher *matcher
	// termList is the matcher's list of spam terms: words for what spam most often sells, which reasons and
	// signals call "bait". They count only together with another signal.
	termList int
}

func newSpamRules(m *matcher) (*spamRules, error) {
	text, err := builtIn.ReadFile("terms/bait.txt")
	if err != nil {
		return nil, err
	}
	terms, err := parseTerms("bait terms", strings.Split(string(text), "\n"))
	return &spamRules{m, m.addList(terms)}, err
}

// spamIf returns a spam verdict if all the signals reach their limits.
func spamIf(reason string, signals ...Signal) Verdict {
	for _, s := range signals {
		if s.Value < s.Limit {
			return Verdict{}
		}
	}
	return Verdict{Class: Spam, Reason: reason, Signals: append([]Signal(nil), signals...)}
}

// firstRejection returns the first verdict that is not clean.
func firstRejection(verdicts ...Verdict) Verdict {
	for i := range verdicts {
		if verdicts[i].Class != Clean {
			return verdicts[i]
		}
	}
	return Verdict{}
}

// The names of the signals.
const (
	sigWords             = "words"
	sigRepeats           = "uses of each word"
	sigClause            = "words between breaks"
	sigPlain             = "% plain words"
	sigSize              = "bytes per word"
	sigShare             = "% of the page"
	sigSpamTermDensity   = "bait per 100 words"
	sigSpamTermHits      = "bait terms"
	sigDistinctSpamTerms = "different bait terms"
	sigTitle             = "% title keywords"
	sigSites             = "sites linked"
	sigLinkText          = "% link text"
)

func (s *spamRules) judge(sp *scannedPage) Verdict {
	title := sp.titleKeywords()
	for p := range sp.repetitivePassages(s.termList) {
		if v := judgeRepetition(sp, &p, title); v.Class != Clean {
			return v
		}
	}
	if v := s.judgeHidden(sp); v.Class != Clean {
		return v
	}
	if title == 0 && sp.termCounts[s.termList].hits == 0 && sp.page.ExternalSites < farmSites {
		return Verdict{}
	}
	return s.judgeWhole(sp, title)
}

// judgeRepetition judges a repetitive passage. Some legitimate text repeats itself too, and is
// recognised: logs, code and tables by their digits and symbols, lyrics and lists by their short lines, and chords
// and gene sequences by their short words. Such a passage, or a menu, is spam only with a further signal.
func judgeRepetition(sp *scannedPage, p *passage, title float64) Verdict {
	const minRepeats = 4
	if p.repeats < minRepeats {
		return Verdict{}
	}
	words := func(limit float64) Signal { return Signal{sigWords, p.words, limit} }
	repeats := func(limit float64) Signal { return Signal{sigRepeats, p.repeats, limit} }
	clause := func(limit float64) Signal { return Signal{sigClause, p.clauseLength, limit} }
	plain := func(limit float64) Signal { return Signal{sigPlain, 100 - 100*p.dataShare, limit} }
	share := func(limit float64) Signal { return Signal{sigShare, min(100, 100*p.words/max(sp.words, 1)), limit} }
	size, spamTerms := Signal{sigSize, p.bytesPerWord, 4.5}, Signal{sigSpamTermDensity, p.spamTermDensity(), 12}

	if p.dataShare <= 0.4 && sp.isHidden(p) {
		const reason = "hidden keywords: hidden text repeats a few words"
		if v := firstRejection(
			spamIf(reason, words(40), repeats(6), clause(30), plain(85), size, share(10)),
			spamIf(reason, words(100), repeats(40), clause(3), plain(90), size, share(30)),
			spamIf(reason, words(24), repeats(minRepeats), plain(60), spamTerms),
		); v.Class != Clean {
			return v
		}
	}
	if sp.page.Redirects {
		if v := spamIf("doorway page: repeats a few words and redirects to another site",
			words(24), repeats(minRepeats), plain(85), share(50)); v.Class != Clean {
			return v
		}
	}
	const reason = "keyword stuffing: a passage repeats a few words"
	if v := firstRejection(
		spamIf(reason, words(100), repeats(8), clause(50), plain(85), size, share(25)),
		spamIf(reason, words(500), repeats(20), clause(200), plain(95), size, share(5)),
	); v.Class != Clean && !sp.isMenu(p) {
		return v
	}
	return firstRejection(
		spamIf(reason, words(60), repeats(6), plain(70), share(20), spamTerms),
		spamIf(reason, words(250), repeats(10), plain(85), spamTerms),
		spamIf(reason, words(60), repeats(6), plain(85), share(25), Signal{sigTitle, title, 10}),
	)
}

// judgeHidden finds several different spam terms that are hidden in a page about something else.
func (s *spamRules) judgeHidden(sp *scannedPage) Verdict {
	const minPoints = 6
	judged := sp.termCounts[s.termList].score
	if judged < minPoints || sp.page.Hidden == "" {
		return Verdict{}
	}
	sp.scratchTokens = scanPage(sp.scratchTokens[:0], sp.page.Hidden, nil)
	sp.scratchHits = s.matcher.find(sp.scratchHits[:0], sp.scratchTokens)
	hidden, span := sumHits(sp.scratchHits, s.termList)
	// Hidden menus are in both sums, so they cancel out.
	all, _ := sumHits(sp.hits, s.termList)
	shown := max(0, all.score-hidden.score)
	return spamIf("hidden keywords: hidden text advertises what the page does not show",
		Signal{"bait points", hidden.score, minPoints},
		Signal{sigDistinctSpamTerms, float64(hidden.distinct), 3},
		Signal{sigSpamTermDensity, 100 * hidden.score / max(wordCount(sp.scratchTokens[span.Start:span.End]), 1), 15},
		Signal{"% of the bait hidden", 100 - 100*shown/judged, 90})
}

const farmSites = 30

// judgeWhole applies the rules that look at the whole page.
func (s *spamRules) judgeWhole(sp *scannedPage, title float64) Verdict {
	p, t := sp.page, sp.termCounts[s.termList]
	whole := sp.measure(0, len(sp.tokens), s.termList)
	spamTerms := func(limit float64) Signal { return Signal{sigSpamTermDensity, 100 * t.score / max(sp.words, 1), limit} }
	hits := func(limit float64) Signal { return Signal{sigSpamTermHits, float64(t.hits), limit} }
	kinds := Signal{sigDistinctSpamTerms, float64(t.distinct), 3}
	plain := func(limit float64) Signal { return Signal{sigPlain, 100 - 100*whole.dataShare, limit} }
	words := Signal{sigWords, sp.words, 30}

	if p.Redirects {
		const reason = "doorway page: shows keywords and redirects to another site"
		if v := firstRejection(
			spamIf(reason, spamTerms(10), hits(4)),
			spamIf(reason, Signal{sigTitle, title, 10}, words),
		); v.Class != Clean {
			return v
		}
	}
	sites := Signal{sigSites, float64(p.ExternalSites), farmSites}
	linkText := Signal{sigLinkText, 100 * float64(p.LinkText) / float64(max(len(p.Text), 1)), 60}
	external := Signal{"% external links", 100 * float64(p.ExternalLinks) / float64(max(p.Links, 1)), 70}
	// Mirror lists repeat one-word links, and blogrolls have a different name for each site.
	anchor := Signal{"plain words per link", whole.words * (1 - whole.dataShare) / float64(max(p.Links, 1)), 1.8}
	return firstRejection(
		spamIf("link farm: links to many sites with bait as their text", sites, linkText, external, spamTerms(10), hits(15)),
		spamIf("link farm: links to many sites with the same few words", sites, linkText, external, anchor, plain(85),
			Signal{sigRepeats, whole.repeats, 12}),
		spamIf("keyword stuffing: the title and the text repeat the same keywords", Signal{sigTitle, title, 25}, words, plain(85)),
		spamIf("keyword stuffing: the text is mostly bait", spamTerms(25), hits(15), kinds, plain(85)),
		spamIf("keyword stuffing: a long list of bait", spamTerms(20), hits(25), plain(70), Signal{sigClause, whole.clauseLength, 40}),
	)
}
