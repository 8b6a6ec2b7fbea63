package document

func init() { register(format{name: "docx", sniff: isZip, read: readDOCX}) }

var wordVocabulary = vocabulary{
	"t": holdsText, "p": isLine, "br": isLine, "cr": isLine, "tab": isSpace, "ptab": isSpace, "noBreakHyphen": isHyphen,
	"Fallback": isHidden, // repeats a text box for older readers
	"moveFrom": isHidden, "rt": isHidden,
}

func readDOCX(j *job) error {
	main := j.parts("word/document#.xml")
	if len(main) == 0 {
		return ErrUnknown
	}
	j.copyTitle("docprops/core.xml")
	margins := j.parts("word/footnotes.xml", "word/endnotes.xml", "word/header#.xml", "word/footer#.xml")
	return j.copyText(&j.text, wordVocabulary, append(main, margins...))
}
