// Package quality decides whether a page is spam, harmful or off topic, and fingerprints it.
//
// Dropping a good page is worse than keeping a bad one. Legitimate pages also repeat themselves, hide
// text, list links and mention harmful subjects, so each rule needs several signals together.
//
// Start at [Judge.Judge]. It scans the text once into tokens, and the rules in spam.go, harmful.go and topic.go
// all work on those.
package quality

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/seine-search/seine/internal/content/classify"
)

// Config holds the settings of a Judge. The zero value has the spam rules and the built-in harmful lists.
type Config struct {
	// Harmful maps a category to the text of its term list. A category replaces the built-in one
	// of its name, and an empty text turns that off.
	Harmful map[string]string
	// NoSpam turns off the built-in spam rules, but not Classifier.
	NoSpam bool
	// Classifier rejects the pages that it finds unwanted: as Harmful if the label is "harmful"
	// or a harmful category, and otherwise as Spam.
	Classifier *classify.Model
	// TopicCore and TopicAttributes are the lines of the topic filter's term lists.
	TopicCore, TopicAttributes []string
	// TopicThreshold is the least relevance of an on-topic page. Zero means DefaultTopicThreshold.
	TopicThreshold float64
}

// Judge applies the rules. It is safe for concurrent use.
type Judge struct {
	matcher      matcher
	spam         *spamRules // nil if off
	topic        *topic     // nil if off
	categories   []category
	classifier   *classify.Model
	scannedPages sync.Pool
}

// New checks the settings and compiles their term lists.
func New(c Config) (*Judge, error) {
	if c.TopicThreshold < 0 || math.IsNaN(c.TopicThreshold) || math.IsInf(c.TopicThreshold, 0) {
		return nil, errors.New("the topic threshold must be a number above zero")
	}
	j := &Judge{classifier: c.Classifier}
	j.scannedPages.New = func() any { return new(scannedPage) }
	var err error
	j.categories, err = newCategories(&j.matcher, c.Harmful)
	if err != nil {
		return nil, err
	}
	j.topic, err = newTopic(&j.matcher, c)
	if err != nil {
		return nil, err
	}
	if !c.NoSpam {
		j.spam, err = newSpamRules(&j.matcher)
	}
	return j, err
}

// Judge judges a page. It allocates only for a page that it rejects.
func (j *Judge) Judge(p *Page) Verdict {
	sp := j.scannedPages.Get().(*scannedPage)
	sp.load(p, &j.matcher)
	v := j.verdict(sp)
	v.SimHash = sp.simHash()
	sp.page = nil
	j.scannedPages.Put(sp)
	return v
}

func (j *Judge) verdict(sp *scannedPage) Verdict {
	for i := range j.categories {
		if v := j.categories[i].judge(sp); v.Class != Clean {
			return v
		}
	}
	if j.spam != nil {
		if v := j.spam.judge(sp); v.Class != Clean {
			return v
		}
	}
	if j.classifier != nil {
		if v := j.classify(sp.page); v.Class != Clean {
			return v
		}
	}
	if j.topic != nil {
		return j.topic.judge(sp)
	}
	return Verdict{}
}

func (j *Judge) classify(p *Page) Verdict {
	text := judgedText(p)
	if strings.TrimSpace(text) == "" {
		return Verdict{}
	}
	prediction := j.classifier.Predict(text)
	if !prediction.Unwanted {
		return Verdict{}
	}
	v := Verdict{
		Class:   Spam,
		Reason:  fmt.Sprintf("the classifier labels it %q", prediction.Label),
		Signals: []Signal{{"classifier score", prediction.Score, 0}},
	}
	if j.isHarmful(prediction.Label) {
		v.Class = Harmful
	}
	return v
}

func (j *Judge) isHarmful(label string) bool {
	for _, c := range j.categories {
		if c.name == label {
			return true
		}
	}
	return label == "harmful"
}

// judgedText returns the start of a page's text without its navigation.
func judgedText(p *Page) string {
	if len(p.Navigation) == 0 {
		return p.Text
	}
	var text strings.Builder
	for part := range p.mainParts() {
		text.WriteString(clip(part, maxScanned-text.Len()))
	}
	return text.String()
}
