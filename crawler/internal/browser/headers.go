package browser

import (
	"net/http"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// documentPolicy lets a document run its scripts, but not open pop-ups or dialogs, download, or start other programs.
const documentPolicy = "sandbox allow-scripts allow-same-origin allow-forms"

const maxRequestHeader = 64 << 10

func (p requestPaused) header(name string) string {
	for key, value := range p.Request.Headers {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}

func kindOf(p requestPaused, mainFrame string) Kind {
	switch p.ResourceType {
	case "Document":
		if p.FrameID == mainFrame {
			return Document
		}
		return Frame
	case "Script":
		return Script
	case "Stylesheet":
		return Style
	default:
		return Data
	}
}

// isUnwanted reports whether a request is for something that adds no text to this page.
func isUnwanted(p requestPaused) bool {
	switch p.ResourceType {
	case "Image", "Media", "Font", "TextTrack", "Manifest", "Prefetch", "CSPViolationReport":
		return true
	}
	return strings.HasPrefix(p.header("Accept"), "image/") || // the icon
		strings.Contains(p.header("Sec-Purpose")+p.header("Purpose"), "prefetch") ||
		p.header("Service-Worker") != "" // it would download the site for a next visit that never comes
}

func isPreflight(p requestPaused) bool {
	return p.Request.Method == http.MethodOptions && p.header("Access-Control-Request-Method") != ""
}

// preflightResponse lets the request itself be made, since OPTIONS is not sent. The browser still shows the answer
// to the page only if the server allows that.
func preflightResponse(p requestPaused) *Response {
	return &Response{Status: http.StatusNoContent, Header: http.Header{
		"Access-Control-Allow-Origin":      {p.header("Origin")},
		"Access-Control-Allow-Methods":     {p.header("Access-Control-Request-Method")},
		"Access-Control-Allow-Headers":     {p.header("Access-Control-Request-Headers")},
		"Access-Control-Allow-Credentials": {"true"},
	}}
}

func isRedirect(r *Response) bool {
	switch r.Status {
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		return r.Header.Get("Location") != ""
	}
	return false
}

// requestHeader leaves out what is the fetcher's to say, and what would make a server take the GET for something else.
func requestHeader(sent map[string]string) http.Header {
	header, size := http.Header{}, 0
	for name, value := range sent {
		switch name = http.CanonicalHeaderKey(name); name {
		case "User-Agent", "From", "Host", "Accept-Encoding", "Accept-Language", "Connection", "Keep-Alive", "Te", "Upgrade", "Expect",
			"Content-Length", "Transfer-Encoding", "Upgrade-Insecure-Requests", "X-Http-Method", "X-Http-Method-Override", "X-Method-Override":
			continue
		}
		if strings.HasPrefix(name, "Sec-") || strings.HasPrefix(name, "If-") || strings.HasPrefix(name, "Proxy-") ||
			size+len(name)+len(value) > maxRequestHeader || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			continue
		}
		size += len(name) + len(value)
		header.Set(name, value)
	}
	return header
}

// responseHeader leaves out what described the body as it was sent, and what names places to connect to.
func responseHeader(header http.Header, kind Kind) []byte {
	lines := []string{"Cache-Control: no-store"} // so that the browser asks each time, and the rules here decide
	for name, values := range header {
		switch http.CanonicalHeaderKey(name) {
		case "Content-Encoding", "Content-Length", "Transfer-Encoding", "Cache-Control", "Alt-Svc", "Nel", "Report-To", "Reporting-Endpoints", "Speculation-Rules":
			continue
		}
		for _, value := range values {
			if httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(value) {
				lines = append(lines, name+": "+value)
			}
		}
	}
	if kind == Document || kind == Frame {
		lines = append(lines, "Content-Security-Policy: "+documentPolicy)
	}
	return []byte(strings.Join(lines, "\x00"))
}
