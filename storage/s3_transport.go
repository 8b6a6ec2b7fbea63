package storage

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// s3Transport turns a response that is not S3's own into an error, so that the request is tried again. The client
// would take a gateway's 404 for an absent object, and its placeholder page for a success or an empty bucket.
type s3Transport struct{ next http.RoundTripper }

func (t s3Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.next.RoundTrip(request)
	if err != nil || !isForeign(request, response) {
		return response, err
	}
	_ = response.Body.Close()
	return nil, fmt.Errorf("the response (HTTP %d) did not come from S3; check the endpoint, and any gateway in front of it", response.StatusCode)
}

func isForeign(request *http.Request, response *http.Response) bool {
	switch {
	case response.StatusCode == http.StatusNotFound:
		// The whole document must parse, or the client makes up a code of its own.
		var document struct {
			XMLName xml.Name `xml:"Error"`
			Code    string
		}
		return xml.Unmarshal(peekBody(response), &document) != nil || document.Code == ""
	case response.StatusCode/100 != 2:
		return false
	case request.Method == http.MethodPut:
		return response.Header.Get("ETag") == ""
	case request.Method == http.MethodDelete:
		return response.StatusCode != http.StatusNoContent
	case request.URL.Query().Has("list-type"):
		return !strings.HasPrefix(rootElement(peekBody(response)), "ListBucket")
	default: // no blob is stored with this type
		return strings.HasPrefix(response.Header.Get("Content-Type"), "text/html") && response.Header.Get("X-Amz-Request-Id") == ""
	}
}

// peekBody returns the start of a response's body, and leaves it to be read again.
func peekBody(response *http.Response) []byte {
	start, _ := io.ReadAll(io.LimitReader(response.Body, 16<<10)) // what is cut short does not parse
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), response.Body), response.Body}
	return start
}

// rootElement returns the name of an XML document's first element, or "".
func rootElement(document []byte) string {
	for decoder := xml.NewDecoder(bytes.NewReader(document)); ; {
		token, err := decoder.Token()
		if err != nil {
			return ""
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local
		}
	}
}
