package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	protobuf "google.golang.org/protobuf/proto"
)

// Headers of a reply: the handler's error, or a mark on every part but the last of a reply too large for one message.
const (
	errorHeader = "Seine-Error"
	moreHeader  = "Seine-More"
)

// statusNoResponders is the server's own reply to a request that no one is subscribed to.
const statusNoResponders = "503"

// headerRoom is the part of the payload limit that is left for headers.
const headerRoom = 1 << 10

// ErrNoResponders means that no live process serves a subject.
var ErrNoResponders = nats.ErrNoResponders

// RemoteError is an error that the responding process returned.
type RemoteError string

func (e RemoteError) Error() string { return string(e) }

// Message is a pointer to a protobuf message of type T.
type Message[T any] interface {
	*T
	protobuf.Message
}

// Request sends one request and decodes the reply, which may be of any size. It waits as long as the context allows.
func Request(ctx context.Context, nc *nats.Conn, subject string, request, reply protobuf.Message) error {
	data, err := protobuf.Marshal(request)
	if err != nil {
		return err
	}
	// A synchronous subscription would allocate half a megabyte for its queue.
	parts, done := make(chan *nats.Msg), make(chan struct{})
	defer close(done)
	inbox, err := nc.Subscribe(nc.NewInbox(), func(part *nats.Msg) {
		select {
		case parts <- part:
		case <-done:
		}
	})
	if err != nil {
		return err
	}
	closed := make(chan struct{})
	inbox.SetClosedHandler(func(string) { close(closed) })
	defer inbox.Unsubscribe() //nolint:errcheck // fails only on a closed connection
	if err := nc.PublishRequest(subject, inbox.Subject, data); err != nil {
		return err
	}
	var whole []byte
	for {
		var part *nats.Msg
		select {
		case part = <-parts:
		case <-closed:
			return nats.ErrConnectionClosed
		case <-ctx.Done():
			return ctx.Err()
		}
		if part.Header.Get("Status") == statusNoResponders {
			return ErrNoResponders
		}
		if part.Header.Get(errorHeader) != "" {
			return RemoteError(part.Data)
		}
		if whole == nil {
			whole = part.Data
		} else {
			whole = append(whole, part.Data...)
		}
		if part.Header.Get(moreHeader) == "" {
			return protobuf.Unmarshal(whole, reply)
		}
	}
}

// Respond serves a subject until the context ends, each request on a goroutine of its own. Processes that
// serve one subject share its requests. It returns once the subscription is made.
func Respond[T any, Request Message[T], Reply protobuf.Message](
	ctx context.Context, nc *nats.Conn, subject string, handle func(context.Context, Request) (Reply, error),
) error {
	return subscribe(ctx, nc, subject, "seine", func() bool { return true }, handle)
}

// RespondExclusively is Respond for a subject that has one owner at a time. It ignores requests while isOwner is false.
// It joins no queue group: the server keeps a frozen process's subscriptions for minutes, and would give it
// a share of its successor's requests.
func RespondExclusively[T any, Request Message[T], Reply protobuf.Message](
	ctx context.Context, nc *nats.Conn, subject string, isOwner func() bool, handle func(context.Context, Request) (Reply, error),
) error {
	return subscribe(ctx, nc, subject, "", isOwner, handle)
}

func subscribe[T any, Request Message[T], Reply protobuf.Message](
	ctx context.Context, nc *nats.Conn, subject, queue string, isOwner func() bool, handle func(context.Context, Request) (Reply, error),
) error {
	subscription, err := nc.QueueSubscribe(subject, queue, func(message *nats.Msg) {
		if !isOwner() {
			return
		}
		go func() {
			data, err := callHandler(ctx, message.Data, handle)
			sendReply(nc, message.Reply, data, err)
		}()
	})
	if err != nil {
		return fmt.Errorf("answer %s: %w", subject, err)
	}
	// Draining replies to the requests that are already on their way, so that no caller waits for a timeout.
	context.AfterFunc(ctx, func() { _ = subscription.Drain() })
	return nil
}

func callHandler[T any, Request Message[T], Reply protobuf.Message](
	ctx context.Context, data []byte, handle func(context.Context, Request) (Reply, error),
) (_ []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if ctx.Err() != nil {
		return nil, errors.New("the process that was asked has stopped answering")
	}
	request := Request(new(T))
	if err := protobuf.Unmarshal(data, request); err != nil {
		return nil, fmt.Errorf("malformed request: %w", err)
	}
	reply, err := handle(ctx, request)
	if err != nil {
		return nil, err
	}
	return protobuf.Marshal(reply)
}

// sendReply ignores failures to publish: the caller's timeout covers a lost reply.
func sendReply(nc *nats.Conn, inbox string, data []byte, err error) {
	if err != nil {
		_ = nc.PublishMsg(&nats.Msg{Subject: inbox, Header: nats.Header{errorHeader: {"1"}}, Data: []byte(err.Error())})
		return
	}
	for limit := min(int(nc.MaxPayload()), maxEntryBytes) - headerRoom; len(data) > limit; data = data[limit:] {
		_ = nc.PublishMsg(&nats.Msg{Subject: inbox, Header: nats.Header{moreHeader: {"1"}}, Data: data[:limit]})
	}
	_ = nc.Publish(inbox, data)
}
