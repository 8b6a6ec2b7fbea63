// Package refusal tells the errors of NATS that last from those that pass. A restart, an election or a broken
// connection passes, and is worth a retry. A limit of the server or of the account stays until an operator changes
// it, so it must be named instead. See [Of].
package refusal

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Error is a refusal that another attempt would meet too.
type Error struct {
	Remedy string // names the limit, and what to do about it
	// Full says that it is for want of space. A crawl that has run into it can go on once there is room.
	Full  bool
	Cause error
}

func (e *Error) Error() string { return fmt.Sprintf("NATS refused (%v): %s", e.Cause, e.Remedy) }
func (e *Error) Unwrap() error { return e.Cause }

// Error codes of the JetStream API that callers act on.
const (
	CodeNoPeers      jetstream.ErrorCode = 10005 // a cluster has too few servers for the replicas
	CodeNotClustered jetstream.ErrorCode = 10074 // a single server was asked for replicas
)

const (
	codeMaxConsumers      jetstream.ErrorCode = 10026
	codeStoreFailed       jetstream.ErrorCode = 10077
	codeSequenceUndecided jetstream.ErrorCode = 10164
)

const (
	raiseServerStorage = "the server's storage is full; make room on its disk, or raise max_file_store in its jetstream block"
	enableJetStream    = "start nats-server with -js, and enable JetStream for the account"
	raiseMessageSize   = "the message is too large; raise max_payload of the server or the account, and set no max_msg_size on a crawl's streams"
)

var byCode = map[jetstream.ErrorCode]Error{
	10002: {Full: true, Remedy: "the account's storage is full; raise its max_file limit, or keep the crawl's files elsewhere with --blobs"},
	10023: {Full: true, Remedy: raiseServerStorage},
	10027: {Remedy: "the account has reached max_streams; raise it, or make a crawl with fewer --partitions and --shards"},
	10028: {Remedy: "the server has no memory for streams; raise max_memory_store in its jetstream block"},
	10039: {Remedy: enableJetStream},
	10047: {Full: true, Remedy: raiseServerStorage},
	10054: {Remedy: raiseMessageSize},
	10074: {Remedy: "the crawl has replicas, and this server is in no cluster; connect to the cluster"},
	10113: {Remedy: "the account has max_bytes_required; turn that off, since a crawl's streams must never drop messages"},
	10120: {Remedy: "the account has no JetStream limits for this number of replicas; give it default limits, or both an R1 and an R3 tier"},
}

// passingCodes have the status of a bad request, and yet go away by themselves.
var passingCodes = []jetstream.ErrorCode{
	CodeNoPeers,           // servers may be starting
	codeMaxConsumers,      // those of a node that died expire
	codeSequenceUndecided, // a cluster is still agreeing on a subject's last message
}

// Of returns the refusal that an error of the NATS client amounts to, or nil if the error may pass.
func Of(err error) *Error {
	if refused, ok := errors.AsType[*Error](err); ok {
		return refused
	}
	refused := explain(err)
	if refused.Remedy == "" {
		return nil
	}
	refused.Cause = err
	return &refused
}

func explain(err error) Error {
	api, fromAPI := errors.AsType[*jetstream.APIError](err)
	switch {
	case errors.Is(err, nats.ErrMaxPayload):
		return Error{Remedy: raiseMessageSize}
	case errors.Is(err, nats.ErrPermissionViolation):
		return Error{Remedy: "the user lacks a permission; allow it $JS.API.>, $KV.>, $O.>, _INBOX.> and seine.>"}
	case errors.Is(err, nats.ErrMaxSubscriptionsExceeded):
		return Error{Remedy: "the connection has reached max_subscriptions; raise it for the server or the account"}
	case !fromAPI || slices.Contains(passingCodes, api.ErrorCode):
		return Error{}
	case byCode[api.ErrorCode].Remedy != "":
		return byCode[api.ErrorCode]
	case api.ErrorCode == codeStoreFailed:
		return explainStoreFailure(api.Description)
	case api.Code == http.StatusBadRequest:
		return Error{Remedy: "see what a crawl needs of an account, in docs/fleet.md"}
	}
	return Error{}
}

// explainStoreFailure goes by the description, since all the failures of a stream's store have one code.
func explainStoreFailure(description string) Error {
	switch {
	case strings.Contains(description, "large"):
		return Error{Remedy: raiseMessageSize}
	case strings.Contains(description, "exceeded"):
		return Error{Full: true, Remedy: "the stream's storage is full; remove its max_bytes and max_msgs limits"}
	case strings.Contains(description, "no space"):
		return Error{Full: true, Remedy: raiseServerStorage}
	}
	return Error{}
}

// HasCode reports whether err is an error of the JetStream API with the given code.
func HasCode(err error, code jetstream.ErrorCode) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == code
}

// Attempt makes one request, and returns its error. The server sends no reply to a request that the user may not
// make: it complains on the connection instead. Attempt returns that complaint in place of the timeout.
func Attempt(nc *nats.Conn, request func() error) error {
	before := nc.LastError()
	err := request()
	if err == nil {
		return nil
	}
	if complaint := nc.LastError(); complaint != before && Of(complaint) != nil { //nolint:errorlint // each complaint is a new value
		return complaint
	}
	return err
}
