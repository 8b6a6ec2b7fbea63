// Package browser runs a page's scripts in an installed Chromium or Chrome, and returns the document that they
// draw. Start at [Browser.Render].
//
// The browser has no network. Each of its requests is paused and given to the caller's [Getter] (requests.go).
// Whatever cannot be paused, such as a WebSocket, fails, because no name or address resolves (flags.go). Where Linux
// allows it, the process also has a network namespace with no interface (process_linux.go).
//
// A process draws one page at a time, in a new context without cookies or storage. So all that it requests and all
// the memory that it takes belong to that page, and killing it harms no other (limits.go).
//
// The package speaks the DevTools protocol itself (conn.go), over a pipe: there is no debugging port for other
// programs to find, and the browser exits when the pipe closes. A library would save little. Only some fifteen commands are
// used, and what matters most is the package's own in any case: how a process is started and killed, and a bound on the
// size of a message, which a page controls. Every build of Seine would carry the library, rendering or not.
package browser
