// Package proto is Seine's wire contract: the messages that roles exchange, and the names of the NATS
// subjects, streams and buckets that carry them.
//
// Times are Unix milliseconds and durations are nanoseconds. A version is a number that grows with each
// fetch of one URL; wherever two messages about a URL disagree, the higher version wins.
package proto
