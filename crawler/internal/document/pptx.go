package document

func init() { register(format{name: "pptx", sniff: isZip, read: readPPTX}) }

var slideVocabulary = vocabulary{
	"t": holdsText, "p": isLine, "br": isLine,
	"Fallback": isHidden,
	"fld":      isHidden, // slide numbers and dates
}

func readPPTX(j *job) error {
	if len(j.parts("ppt/presentation.xml")) == 0 {
		return ErrUnknown
	}
	j.copyTitle("docprops/core.xml")
	return j.copyText(&j.text, slideVocabulary, j.parts("ppt/slides/slide#.xml", "ppt/diagrams/data#.xml", "ppt/notesslides/notesslide#.xml"))
}
