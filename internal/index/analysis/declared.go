package analysis

import (
	"math/bits"
	"strings"
	"unicode"

	"golang.org/x/text/language"
)

// CorrectLanguage returns the language that a page declares, unless its text is clearly in another. Templates often
// declare one language for every page. It is far stricter than DetectLanguage, since a wrong answer replaces a right one.
func CorrectLanguage(declared, text string) string {
	if declared == "" {
		return ""
	}
	sample := proseSample(text)
	counts := countScripts(sample)
	found := counts.clearLanguage(sample)
	if found == "" || found == declared {
		return declared
	}
	// A language that the detector does not know passes for a relative: Galician for Portuguese, Marathi for Hindi.
	if found != "en" && !isDetectable(declared) && scriptOf(declared) == scriptOf(found) {
		return declared
	}
	return found
}

// proseSample takes lines from all over a text, and leaves out those that look like code.
func proseSample(text string) string {
	const size, longestLine = 3 << 10, 1 << 10
	var sample strings.Builder
	sample.Grow(min(len(text), size+longestLine))
	at, stride := 0, max(len(text)/size, 1)
	for line := range strings.Lines(text) {
		if sample.Len()*stride <= at {
			if start := line[:min(len(line), longestLine)]; !looksLikeCode(start) {
				sample.WriteString(start)
			}
		}
		at += len(line)
	}
	return sample.String()
}

// looksLikeCode reports whether a line starts as a comment or a command does, or has more symbols than prose would.
func looksLikeCode(line string) bool {
	const bytesPerSymbol = 40
	symbols := 0
	for i := range len(line) {
		switch line[i] {
		case '{', '}', '[', ']', '<', '>', '=', '_', ';', '\\', '|', '$':
			symbols++
		}
	}
	return symbols*bytesPerSymbol > len(line) || strings.IndexByte("#/*", line[0]) >= 0
}

// clearLanguage returns the language of a sample that has these counts, or "" if there is any doubt.
func (c *scriptCounts) clearLanguage(sample string) string {
	const minWeight = 120 // some thirty syllables, or a dozen words
	lang, most := c.language(sample)
	others := -most
	for _, n := range c.weights {
		others += n
	}
	switch {
	case most == 0:
		// Pages in other scripts quote much English, so even a little of such a script speaks for it.
		if others*10 > c.latin {
			return ""
		}
		return clearLatinLanguage(sample)
	case most < minWeight, most < 2*(c.latin+others), !hasMarks(lang, sample):
		return ""
	}
	return lang
}

// hasMarks tells running text in a language from a list of names, and from the other languages of its script.
func hasMarks(lang, text string) bool {
	switch lang {
	case "zh":
		return strings.ContainsAny(text, "的了是这這们們")
	case "ru":
		return strings.ContainsAny(text, "ыэ") && !strings.ContainsAny(text, "ўіәғқңөұүҳӣ")
	case "hi":
		return strings.Contains(text, " है")
	case "ar":
		return strings.Contains(text, " في ") || strings.Contains(text, " من ")
	case "fa":
		return strings.Contains(text, " است") && strings.Contains(text, " که ")
	}
	return true
}

// clearLatinLanguage returns the language whose common words are frequent and varied in a text, and outnumber those of
// every other language where the two differ.
func clearLatinLanguage(text string) string {
	const minDistinct, minPercent, minLead = 6, 12, 3
	var hits, distinct [len(latinLanguages)]int
	counts, words := make(map[string]int, 64), 0
	for word := range strings.FieldsFuncSeq(text, unicode.IsSpace) {
		words++
		if len(word) <= longestCommonWord && languagesOf[word] != 0 {
			counts[word]++
		}
	}
	best := 0
	for word, n := range counts {
		for set := languagesOf[word]; set != 0; set &= set - 1 {
			i := bits.TrailingZeros32(set)
			hits[i], distinct[i] = hits[i]+n, distinct[i]+1
		}
	}
	for i := range hits {
		if hits[i] > hits[best] {
			best = i
		}
	}
	if distinct[best] < minDistinct || hits[best]*100 < words*minPercent {
		return ""
	}
	var shared [len(latinLanguages)]int
	for word, n := range counts {
		if set := languagesOf[word]; set>>best&1 != 0 {
			for ; set != 0; set &= set - 1 {
				shared[bits.TrailingZeros32(set)] += n
			}
		}
	}
	for i := range hits {
		if i != best && hits[best]-shared[i] < minLead*max(hits[i]-shared[i], 1) {
			return ""
		}
	}
	return latinLanguages[best].lang
}

func isDetectable(lang string) bool {
	for _, l := range latinLanguages {
		if l.lang == lang {
			return true
		}
	}
	for _, s := range scripts {
		if s.lang == lang {
			return true
		}
	}
	return lang == "ja" || lang == "uk" || lang == "ur" || lang == "fa"
}

// scriptOf returns the script in which a language is usually written. Both forms of Chinese count as one.
func scriptOf(lang string) string {
	script, _ := language.Make(lang).Script()
	return strings.Replace(script.String(), "Hant", "Hans", 1)
}
