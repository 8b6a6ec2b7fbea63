package analysis

import (
	"math/bits"
	"strings"
	"unicode"
	"unicode/utf8"
)

// sampleSize is how many bytes DetectLanguage reads from each of two places in a text.
const sampleSize = 768

// DetectLanguage guesses the ISO 639-1 code of a text from its script or, for the main languages
// written in Latin letters, from their commonest words. It returns "" if unsure.
func DetectLanguage(text string) string {
	if len(text) > 2*sampleSize {
		// Pages tend to open with navigation, so the middle comes first.
		text = text[len(text)/2:][:sampleSize] + " " + text[:sampleSize]
	}
	counts := countScripts(text)
	if lang, weight := counts.language(text); weight > 0 {
		return lang
	}
	return languageByWords(text)
}

// scripts lists the scripts that point to a language. The weight is how many Latin letters one of
// their characters counts as.
var scripts = [...]struct {
	table  *unicode.RangeTable
	lang   string
	weight int
}{
	{unicode.Han, "zh", 4}, {unicode.Hangul, "ko", 4}, {unicode.Cyrillic, "ru", 2}, {unicode.Greek, "el", 2},
	{unicode.Arabic, "ar", 2}, {unicode.Hebrew, "he", 2}, {unicode.Thai, "th", 2}, {unicode.Devanagari, "hi", 2},
	{unicode.Bengali, "bn", 2}, {unicode.Tamil, "ta", 2}, {unicode.Georgian, "ka", 2}, {unicode.Armenian, "hy", 2},
}

// scriptCounts says how much of a text is in each script.
type scriptCounts struct {
	weights     [len(scripts)]int // kana count as Han
	latin, kana int
}

func countScripts(text string) (c scriptCounts) {
	for _, r := range text {
		switch {
		case r < utf8.RuneSelf:
			c.latin += int(asciiAlnum[r])
		case r >= 0x3041 && r <= 0x30FA:
			c.kana++
			c.weights[0] += scripts[0].weight
		case r >= 0x370:
			for i, s := range scripts {
				if unicode.Is(s.table, r) {
					c.weights[i] += s.weight
					break
				}
			}
		}
	}
	return c
}

// language returns the weight of the script that most of a text is in, or 0 if that is Latin. lang is "" if the script
// does not tell.
func (c *scriptCounts) language(text string) (lang string, most int) {
	for i, n := range c.weights {
		if n > max(most, c.latin) {
			lang, most = scripts[i].lang, n
		}
	}
	switch {
	case lang == "zh" && c.kana*40 > most: // over a tenth of the characters are kana
		return "ja", most
	case lang == "ru" && strings.ContainsAny(text, "їєґ"):
		return "uk", most
	case lang == "ru" && !strings.ContainsAny(text, "ыэё") && (most > 600 || strings.ContainsAny(text, "јљњі")):
		return "", most // some other language written in Cyrillic
	case lang == "ar" && strings.ContainsAny(text, "ٹڈڑے"):
		return "ur", most
	case lang == "ar" && strings.ContainsAny(text, "پچژگی"):
		return "fa", most
	}
	return lang, most
}

var latinLanguages = [...]struct{ lang, words string }{
	{"en", "the of and to is in that for with this are be it or from by not which was"},
	{"de", "der die das und ist nicht mit von den zu ein eine für auf werden wird sie sich in"},
	{"fr", "le la les des et est une un pour dans que qui du pas sur de en ce sont avec il"},
	{"es", "el la los las de que y en un una es por para con del se como su al"},
	{"it", "il la di che e è un una per con non del della sono le gli si in da"},
	{"pt", "o os de que e do da em um uma para com não é por se dos ao"},
	{"ca", "el la els les de que i en un una és per amb del es als això"},
	{"nl", "de het een en van is dat op te voor met niet zijn wordt in die"},
	{"sv", "och att det som en är av för med till den på inte ett i"},
	{"no", "og å det som en er av for med til den på ikke et i"},
	{"da", "og at det som en er af for med til den på ikke et i"},
	{"pl", "i w nie na się z do to że jest dla oraz jak przez"},
	{"cs", "se na je v že pro s z do jako nebo jsou který"},
	{"ro", "și de în la este cu pentru un o care din nu să"},
	{"tr", "ve bir bu için ile olarak da de çok daha olan"},
	{"id", "yang dan di untuk dengan ini dari tidak dalam akan pada adalah"},
	{"vi", "và của các là có được trong cho một không này với"},
}

// languagesOf maps a common word to a bit for each of the latinLanguages that has it.
var languagesOf = func() map[string]uint32 {
	m := map[string]uint32{}
	for i, l := range latinLanguages {
		for _, w := range strings.Fields(l.words) {
			m[w] |= 1 << i
		}
	}
	return m
}()

const longestCommonWord = 7 // bytes

func languageByWords(text string) string {
	const minHits, enoughHits = 2, 12
	var hits [len(latinLanguages)]int
	common := 0
	for word := range strings.FieldsSeq(text) {
		if len(word) > longestCommonWord || word[0] < 'a' {
			continue
		}
		for set := languagesOf[word]; set != 0; set &= set - 1 {
			i := bits.TrailingZeros32(set)
			hits[i]++
			common = max(common, hits[i])
		}
		if common >= enoughHits {
			break
		}
	}
	lang, most := "", minHits-1
	for i, n := range hits {
		if n > most {
			lang, most = latinLanguages[i].lang, n
		} else if n == most {
			lang = ""
		}
	}
	return lang
}
