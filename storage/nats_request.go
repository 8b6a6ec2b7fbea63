package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/seine-search/seine/internal/refusal"
)

const (
	// firstTimeout is short because a request in flight when the connection drops gets no reply. It doubles
	// each time that it is reached, so a slow link still gets through.
	firstTimeout = 2 * time.Second
	retryPause   = 100 * time.Millisecond
)

var errWrongSequence = errors.New("the subject's last message is not the one expected")

// retry repeats a request until it succeeds, fails permanently, or has failed for retryTimeout.
func (s *natsStore) retry(ctx context.Context, request func(context.Context) error) error {
	deadline := time.Now().Add(s.retryTimeout)
	for timeout := firstTimeout; ctx.Err() == nil; {
		attempt, cancel := context.WithTimeout(ctx, min(timeout, time.Until(deadline)))
		err := refusal.Attempt(s.js.Conn(), func() error { return request(attempt) })
		cancel()
		switch refused := refusal.Of(err); {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case refused != nil:
			return refused
		case final(err):
			return err
		case time.Until(deadline) < retryPause:
			// The cause is given as text, or callers would take a timeout here for the end of their own context.
			return fmt.Errorf("the NATS server has been unavailable for %v; see that it runs and that its disk has room (%s)", s.retryTimeout, err.Error())
		case errors.Is(err, context.DeadlineExceeded):
			timeout *= 2
		}
		select {
		case <-time.After(retryPause):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// final reports whether an error is the answer to a request, or shows that no request can be made.
func final(err error) bool {
	return errors.Is(err, jetstream.ErrMsgNotFound) || errors.Is(err, jetstream.ErrInvalidStreamName) ||
		errors.Is(err, nats.ErrConnectionClosed) || errors.Is(err, nats.ErrConnectionDraining)
}

// publishAfter stores msg exactly once, provided that the last message of its subject is at previous (0 for none),
// and returns its sequence.
func (s *natsStore) publishAfter(ctx context.Context, msg *nats.Msg, previous uint64) (sequence uint64, err error) {
	err = s.retry(ctx, func(ctx context.Context) error {
		ack, err := s.js.PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(previous))
		if err == nil {
			sequence = ack.Sequence
		}
		return err
	})
	if !refusal.HasCode(err, jetstream.JSErrCodeStreamWrongLastSequence) {
		return sequence, err
	}
	// What is in the way may be an earlier attempt whose acknowledgement was lost.
	switch last, err := s.lastMessage(ctx, msg.Subject); {
	case err != nil:
		return 0, err
	case last != nil && last.Sequence > previous && bytes.Equal(last.Data, msg.Data):
		return last.Sequence, nil
	}
	return 0, errWrongSequence
}

// lastMessage returns the last message of a subject, or nil.
func (s *natsStore) lastMessage(ctx context.Context, subject string) (msg *jetstream.RawStreamMsg, err error) {
	err = s.retry(ctx, func(ctx context.Context) error {
		msg, err = s.stream.GetLastMsgForSubject(ctx, subject)
		return err
	})
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

// subjectsUnder returns what follows prefix in each subject that has messages.
func (s *natsStore) subjectsUnder(ctx context.Context, prefix string) (tokens []string, err error) {
	err = s.retry(ctx, func(ctx context.Context) error {
		info, err := s.stream.Info(ctx, jetstream.WithSubjectFilter(prefix+">"))
		if err != nil {
			return err
		}
		if info.Cluster != nil && info.Cluster.Leader == "" { // a replica responded, and it may be behind
			return errors.New("the stream has no leader")
		}
		for subject := range info.State.Subjects {
			tokens = append(tokens, strings.TrimPrefix(subject, prefix))
		}
		return nil
	})
	return tokens, err
}

func (s *natsStore) purge(ctx context.Context, subject string, options ...jetstream.StreamPurgeOpt) error {
	options = append(options, jetstream.WithPurgeSubject(subject))
	return s.retry(ctx, func(ctx context.Context) error { return s.stream.Purge(ctx, options...) })
}
