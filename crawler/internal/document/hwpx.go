package document

func init() { register(format{name: "hwpx", sniff: isZip, read: readHWPX}) }

var hwpxVocabulary = vocabulary{
	"t": holdsText, "p": isLine, "lineBreak": isLine, "tab": isSpace, "fwSpace": isSpace, "nbSpace": isSpace,
}

func readHWPX(j *job) error {
	sections := j.parts("contents/section#.xml")
	if len(sections) == 0 {
		return ErrUnknown
	}
	if j.partHas("meta-inf/manifest.xml", "encryption-data") {
		return errEncrypted
	}
	j.copyTitle("contents/content.hpf")
	return j.copyText(&j.text, hwpxVocabulary, sections)
}
