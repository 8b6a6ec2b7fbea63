package outline

import "strings"

// A word of a class name has hints, or one of these parts to play.
const (
	subject   Hints = 1 << (31 - iota) // as "post" is in "post-body"
	text                               // as "body" is there
	condition                          // the rest of the name describes a state, as in "has-sidebar"
	taxonomy                           // as the first word, the rest is a topic, as in "tag-social-media"

	parts = subject | text | condition | taxonomy
)

// vocabulary has the customary words of class names. One that ends in * also stands for the words that begin with it.
var vocabulary = map[Hints]string{
	subject:   "article* artikel* post entry story blog news beitrag rich message",
	text:      "body content contents text inhalt copy txt",
	condition: "has with without no not is and for",
	taxonomy:  "tag category",
	Body:      "articlebody articletext articlecontent postbody postcontent posttext entrycontent entrytext storybody storycontent storytext bodytext",
	Article:   "hentry",
	Lead:      "lead intro introtext standfirst subtitle subline subhead* dek abstract summary excerpt vorspann chapo einleitung",
	Note:      "footnote*",
	Title:     "title headline heading titel",

	Navigation: "nav navi navbar navigat* navheader navfooter navbox navlinks subnav* topnav mainnav sidenav menu* submenu mainmenu topmenu " +
		"breadcrumb* crumb* pagination pager pagenav* paging gnb lnb snb topbar toolbar skip* jump prev previous next dropdown offcanvas",
	Header:  "header masthead",
	Footer:  "footer* foot copyright colophon disclaimer",
	Sidebar: "sidebar* aside rail marginal* blogroll",
	Widget:  "widget*",
	Teaser:  "teaser*",
	Promotion: "ad ads adv advert* adsense anzeige* werbung banner* sponsor* promo promos promotion* cta " +
		"share* sharing shariff social* addthis addtoany follow " +
		"related* similar recommend* popular trending readmore outbrain taboola yarpp crosssell* upsell* " +
		"newsletter* subscri* signup abo donat* paywall disclosure",
	Overlay:  "cookie* consent gdpr privacy modal popup overlay lightbox tooltip",
	Comments: "comment comments commentlist commentform kommentar* disqus respond replies reply trackback* pingback*",
	Form:     "form login search searchform",
	Control:  "btn button buttons sr visually visuallyhidden editsection print printfooter noprint",
	Picture:  "image* img* photo picture figure bild foto thumb* media",
	Caption:  "caption credit credits",
	Details:  "meta metadata postmeta* tags taglist tagcloud categories labels keywords rating ratings likes",
	Author:   "author* autor autoren byline* bio writer",
	Date:     "date datum dateline time timestamp published pubdate posted created postdate",

	Date | Modified: "updated modified lastmod",
}

type word struct {
	text     string
	isPrefix bool
	hints    Hints
}

// wordsByStart lists the vocabulary by the first two letters of each word.
var wordsByStart = func() (index [32][32][]word) {
	for hints, words := range vocabulary {
		for w := range strings.FieldsSeq(words) {
			stem, isPrefix := strings.CutSuffix(w, "*")
			list := &index[w[0]&31][w[1]&31]
			*list = append(*list, word{stem, isPrefix, hints})
		}
	}
	return index
}()

func hintsOfWord(w string) (hints Hints) {
	if len(w) < 2 {
		return 0
	}
	for _, known := range wordsByStart[w[0]&31][w[1]&31] {
		if n := len(known.text); (len(w) == n || known.isPrefix && len(w) > n) && strings.EqualFold(w[:n], known.text) {
			hints |= known.hints
		}
	}
	return hints
}

// HintsOfNames reads a list of classes, an id or the name of a custom element.
func HintsOfNames(names string) (hints Hints) {
	for names != "" {
		var name string
		name, names, _ = strings.Cut(names, " ")
		hints |= hintsOfName(name)
	}
	return hints
}

// hintsOfName reads the words of one name, such as "post-body", "post_body" or "postBody".
func hintsOfName(name string) (hints Hints) {
	for i := 0; i < len(name); {
		start := i
		for i < len(name) && 'A' <= name[i] && name[i] <= 'Z' {
			i++
		}
		for i < len(name) && 'a' <= name[i] && name[i] <= 'z' {
			i++
		}
		if i == start {
			if name[i] == ':' || name[i] == '[' { // a utility class, which names a style
				return 0
			}
			i++
			continue
		}
		found := hintsOfWord(name[start:i])
		if found&condition != 0 || found&taxonomy != 0 && start == 0 {
			break
		}
		if found&text != 0 && hints&subject != 0 {
			found |= Body
		}
		hints |= found
	}
	if hints&^(parts|Body) != 0 { // "post-content-footer" is a footer
		hints &^= Body
	}
	return hints &^ parts
}
