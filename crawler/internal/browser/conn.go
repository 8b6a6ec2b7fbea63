package browser

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
)

// maxMessage leaves room for the largest document, at the three bytes of JSON that a byte of UTF-8 can take.
const maxMessage = 3*maxHTML + 1<<20

var (
	errExited    = errors.New("the browser exited")
	errOversized = errors.New("the browser sent too large a message")
)

// conn speaks the DevTools protocol over a pipe, on which each message is JSON and ends with a zero byte.
type conn struct {
	done chan struct{} // closed when the browser's end has gone; err then says how
	err  error

	writeMu sync.Mutex
	w       io.Writer

	mu      sync.Mutex
	lastID  int
	replies map[int]chan message
	handler func(message)
}

// command is a call of a method. Each method has parameters of its own type.
type command struct {
	ID      int    `json:"id"`
	Session string `json:"sessionId,omitempty"` // empty for the browser as a whole
	Method  string `json:"method"`
	Params  any    `json:"params,omitempty"`
}

// message is a reply if it has an ID, and otherwise an event.
type message struct {
	ID      int
	Session string `json:"sessionId"`
	Method  string
	Params  json.RawMessage
	Result  json.RawMessage
	Error   *protocolError
}

type protocolError struct{ Message string }

func (e *protocolError) Error() string { return e.Message }

func newConn(r io.Reader, w io.Writer, limit int) *conn {
	c := &conn{done: make(chan struct{}), w: w, replies: map[int]chan message{}}
	go func() {
		c.err = c.read(r, limit)
		close(c.done)
	}()
	return c
}

func (c *conn) read(r io.Reader, limit int) error {
	in := bufio.NewReaderSize(r, 64<<10)
	for {
		data, err := readMessage(in, limit)
		if err != nil {
			return err
		}
		var m message
		if err := json.Unmarshal(data, &m); err != nil {
			return fmt.Errorf("the browser does not speak the DevTools protocol: %w", err)
		}
		c.mu.Lock()
		reply, handler := c.replies[m.ID], c.handler
		delete(c.replies, m.ID)
		c.mu.Unlock()
		if reply != nil {
			reply <- m
		} else if m.ID == 0 && handler != nil {
			handler(m)
		}
	}
}

func readMessage(in *bufio.Reader, limit int) ([]byte, error) {
	var data []byte
	for {
		part, err := in.ReadSlice(0)
		if len(data)+len(part) > limit {
			return nil, errOversized
		}
		data = append(data, part...)
		if err == nil {
			return data[:len(data)-1], nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, errExited
		}
	}
}

// handle sets what is called for each event. No reply is read while it runs, so it may send but not call.
func (c *conn) handle(handler func(message)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.handler = handler
}

// call runs a method, and decodes its result into result unless that is nil.
func (c *conn) call(ctx context.Context, session, method string, params, result any) error {
	reply := make(chan message, 1)
	c.write(command{Session: session, Method: method, Params: params}, reply)
	select {
	case m := <-reply:
		if m.Error != nil {
			return fmt.Errorf("%s: %w", method, m.Error)
		}
		if result == nil {
			return nil
		}
		return json.Unmarshal(m.Result, result)
	case <-c.done:
		return c.err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// send runs a method whose outcome does not matter.
func (c *conn) send(session, method string, params any) {
	c.write(command{Session: session, Method: method, Params: params}, nil)
}

// write reports no error: if the pipe is broken, the reader finds that out too.
func (c *conn) write(cmd command, reply chan message) {
	c.mu.Lock()
	c.lastID++
	cmd.ID = c.lastID
	if reply != nil {
		c.replies[cmd.ID] = reply
	}
	c.mu.Unlock()
	data, _ := json.Marshal(cmd) // the parameters are plain structs
	c.writeMu.Lock()
	defer c.writeMu.Unlock()
	_, _ = c.w.Write(append(data, 0))
}
