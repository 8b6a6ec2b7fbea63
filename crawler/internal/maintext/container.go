package maintext

import "github.com/seine-search/seine/crawler/internal/outline"

// Amounts of prose, in bytes.
const (
	articleProse = 800  // makes a page an article
	galleryProse = 1000 // is needed to take captions or hidden slides for the content
	scantProse   = 250  // is no more than a list's introduction
)

// choice is where the main text is, and of what kind.
type choice struct {
	container int
	isList    bool // links are its content
	isThread  bool // it has several posts
}

// choose finds the element that holds the main text, and leaves the boilerplate marked as befits that kind of page.
func (f *Finder) choose() choice {
	suspect := chrome | accessories | outline.Comments | outline.Teaser
	if f.Discussion {
		suspect &^= outline.Comments | outline.Fallback
	}
	article, prose := f.bestContainer(suspect)
	isBody := (f.Elements[article].Hints|f.Elements[article].Within)&outline.Body != 0 && f.measures[article].doubts == 0
	if prose >= articleProse {
		return f.withTwins(article)
	}
	isSmallPrint := f.measures[article].doubts > 0 && f.measures[article].content.prose <= maxSmallPrint
	if gallery, more := f.bestContainer(suspect &^ accessories); more > max(galleryProse, 3*prose) {
		return f.withTwins(gallery)
	}

	if isBody && prose >= scantProse {
		f.markBoilerplate(suspect)
		return f.withTwins(article)
	}

	f.markBoilerplate(chrome | outline.Form)
	region := f.mainRegion()
	length := f.measures[region].content.length
	switch isScant := prose < scantProse; {
	case region != 0 && (isScant || length > 4*prose):
		return choice{container: region, isList: true}
	case isSmallPrint && length > 0 || isScant && length > 4*prose || length > 8*prose: // with no main region, the links may be a menu that has no name
		return choice{container: f.smallestWith(0.9 * length), isList: true}
	}
	f.markBoilerplate(suspect)
	return f.withTwins(article)
}

// bestContainer marks the boilerplate. It returns the element with the highest score, of equals the innermost, and its prose.
func (f *Finder) bestContainer(suspect outline.Hints) (best int, prose float32) {
	f.markBoilerplate(suspect)
	var bestScore float32
	for i := range f.Elements {
		if score := f.score(i); score >= bestScore && score > 0 {
			best, bestScore = i, score
		}
	}
	return best, f.measures[best].content.prose * f.trust(best)
}

// score is an element's prose times its purity, with a bonus for a telling name and for being small.
func (f *Finder) score(i int) float32 {
	// At this distance below the headline, in bytes, an element's score is halved.
	const halfDistance = 20_000
	e, m := &f.Elements[i], &f.measures[i]
	prose := m.content.prose
	if prose == 0 || m.lines == 1 && e.Inherited&outline.Body == 0 && e.Tag != "div" && e.Tag != "td" {
		return 0
	}
	score := f.trust(i) * prose * prose / (prose + m.content.clutter)
	switch {
	case e.Hints&outline.Body != 0:
		score *= 1.4
	case e.Hints&outline.Article != 0:
		score *= 1.2
	}
	switch headline := &f.Elements[f.Headline]; {
	case e.End < headline.Start:
		score /= 3
	case e.Start > headline.End:
		score /= 1 + float32(e.Start-headline.End)/halfDistance
	}
	return score * (1.25 - 0.25*float32(e.Len())/float32(len(f.Text)))
}

// trust is what an element's prose counts for. It is little within boilerplate, but not nothing, since names can be wrong.
func (f *Finder) trust(i int) float32 {
	return [...]float32{1, 0.1, 0.01, 0.001}[min(f.measures[i].doubts, 3)]
}

// withTwins widens a container to take in the others like it, such as the other posts of a thread.
func (f *Finder) withTwins(container int) choice {
	c, widened := &f.Elements[container], container
	if c.Hints&(outline.Body|outline.Article) == 0 || c.Class == "" {
		return choice{container: container}
	}
	for i := range f.Elements {
		e, m := &f.Elements[i], &f.measures[i]
		if e.Class == c.Class && e.Tag == c.Tag && m.content.prose > 0 && m.doubts == f.measures[container].doubts {
			for !f.Contains(widened, i) {
				widened = int(f.Elements[widened].Parent)
			}
		}
	}
	return choice{container: widened, isThread: widened != container}
}

// mainRegion returns the element that the page calls its main region, or else the whole page.
func (f *Finder) mainRegion() (region int) {
	var length float32
	for i := range f.Elements {
		if m := &f.measures[i]; f.Elements[i].Hints&outline.Main != 0 && m.content.length > length {
			region, length = i, m.content.length
		}
	}
	return region
}

// smallestWith returns the innermost element outside boilerplate whose content has at least some length.
func (f *Finder) smallestWith(length float32) (smallest int) {
	for i := range f.measures {
		if m := &f.measures[i]; m.content.length >= length && m.doubts == 0 {
			smallest = i
		}
	}
	return smallest
}
