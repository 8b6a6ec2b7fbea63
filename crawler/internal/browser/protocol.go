package browser

import "encoding/json"

// The parts of the DevTools protocol that are used, under the protocol's names.

type browserContext struct {
	ID string `json:"browserContextId"`
}

type downloadBehavior struct {
	browserContext
	Behavior string `json:"behavior"`
}

type createTarget struct {
	browserContext
	URL string `json:"url"`
}

type target struct {
	ID string `json:"targetId"`
}

type attachToTarget struct {
	target
	Flatten bool `json:"flatten"`
}

type attached struct {
	Session string `json:"sessionId"`
}

type userAgentOverride struct {
	UserAgent string `json:"userAgent"`
}

type scriptSource struct {
	Source string `json:"source"`
}

type navigate struct {
	URL string `json:"url"`
}

type navigated struct {
	ErrorText string
}

type handleDialog struct {
	Accept bool `json:"accept"`
}

type frame struct {
	ID string `json:"frameId"`
}

type executionContext struct {
	ID int `json:"executionContextId"`
}

type evaluate struct {
	Expression    string `json:"expression"`
	Context       int    `json:"contextId,omitempty"`
	ReturnByValue bool   `json:"returnByValue"`
}

type evaluated struct {
	Result           struct{ Value json.RawMessage }
	ExceptionDetails *struct{ Text string }
}

type requestPaused struct {
	RequestID    string
	FrameID      string
	ResourceType string
	Request      struct {
		URL         string
		URLFragment string
		Method      string
		Headers     map[string]string
	}
}

type failRequest struct {
	RequestID   string `json:"requestId"`
	ErrorReason string `json:"errorReason"`
}

type fulfillRequest struct {
	RequestID      string `json:"requestId"`
	ResponseCode   int    `json:"responseCode"`
	ResponsePhrase string `json:"responsePhrase"`
	Headers        []byte `json:"binaryResponseHeaders"` // "name: value", with a zero byte between them
	Body           []byte `json:"body"`
}
