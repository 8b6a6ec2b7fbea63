package document

func init() { register(format{name: "odt", sniff: isZip, read: readODT}) }

var odfVocabulary = vocabulary{
	"p": holdsText | isLine, "h": holdsText | isLine, "line-break": isLine, "s": isSpace, "tab": isSpace,
	"title": isSpace, "desc": isSpace,
	"tracked-changes": isHidden, "annotation": isHidden, "note-citation": isHidden, "binary-data": isHidden,
}

func readODT(j *job) error {
	if !j.partHas("mimetype", "application/vnd.oasis.opendocument.text") {
		return ErrUnknown
	}
	if j.partHas("meta-inf/manifest.xml", "encryption-data") {
		return errEncrypted
	}
	j.copyTitle("meta.xml")
	return j.copyText(&j.text, odfVocabulary, j.parts("content.xml", "styles.xml")) // headers and footers are styles
}
