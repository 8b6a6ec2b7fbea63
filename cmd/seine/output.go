package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

// output is standard output. A command that has written to it cannot be started over.
type output struct {
	io.Writer
	used atomic.Bool
}

func (o *output) Write(p []byte) (int, error) {
	o.used.Store(true)
	return o.Writer.Write(p)
}

// terminalWidth is 0 for a stream that is no terminal.
func terminalWidth(w io.Writer) int {
	if f, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// console is standard error. On a terminal it can keep one live line below what is written.
type console struct {
	w    io.Writer
	mu   sync.Mutex
	live string
}

func newConsole(w io.Writer) *console { return &console{w: w} }

const eraseLine = "\r\x1b[K"

func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.live != "" {
		fmt.Fprint(c.w, eraseLine)
		defer fmt.Fprint(c.w, c.live)
	}
	return c.w.Write(p)
}

// show replaces the live line. An empty one removes it.
func (c *console) show(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if runes, width := []rune(line), terminalWidth(c.w); width > 0 && len(runes) >= width {
		line = string(runes[:width-1])
	}
	if line != "" || c.live != "" {
		fmt.Fprint(c.w, eraseLine, line)
	}
	c.live = line
}

// printable keeps text from the web from steering a terminal. Line breaks and tabs stay.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return '\ufffd'
		}
		return r
	}, s)
}

// printf writes a result for people to read.
func (a *app) printf(format string, args ...any) {
	fmt.Fprint(a.stdout, printable(fmt.Sprintf(format, args...)))
}

// warn tells of bad input that was skipped.
func (a *app) warn(err error) { fmt.Fprintln(a.stderr, "seine:", printable(err.Error())) }

func jsonEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}

// result prints a command's result: as JSON with --json, and otherwise through plain.
func (a *app) result(value any, plain func()) error {
	if !a.json {
		plain()
		return nil
	}
	encoder := jsonEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// table prints rows in aligned columns.
func (a *app) table(rows ...[]string) {
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.TrimRight(printable(strings.Join(row, "\t")), "\t"))
	}
	_ = w.Flush()
}

type integer interface {
	~int | ~int64 | ~uint32 | ~uint64
}

func number[N integer](n N) string { return humanize.Comma(int64(n)) }

// plural gives a count with its noun, such as "1,200 pages".
func plural[N integer](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return number(n) + " " + noun + "s"
}

// moment gives a time as both a date and a distance from now.
func moment(t time.Time) string {
	return t.Local().Format(time.DateTime) + " (" + humanize.Time(t) + ")"
}
