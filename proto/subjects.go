package proto

import (
	"strconv"
	"strings"
)

// Role names a stage of the pipeline.
type Role string

// The roles, in the order in which a page meets them.
const (
	Frontier Role = "frontier"
	Fetcher  Role = "fetcher"
	Archiver Role = "archiver"
	Dedup    Role = "dedup"
	Filter   Role = "filter"
	Indexer  Role = "indexer"
	Search   Role = "search"
)

// Roles lists every role.
func Roles() []Role { return []Role{Frontier, Fetcher, Archiver, Dedup, Filter, Indexer, Search} }

// Partition identifies one part of a stateful role's work. An indexer's partition is an index shard.
type Partition struct {
	Role  Role
	Index int
}

// String gives the form used in subjects and keys, such as "frontier.3".
func (p Partition) String() string { return string(p.Role) + "." + strconv.Itoa(p.Index) }

// CheckpointKey is the key in the state bucket that stores the partition's Checkpoint.
func (p Partition) CheckpointKey() string { return "checkpoint." + p.String() }

// Crawl is a crawl's name. Everything that a crawl keeps in NATS is named after it, so crawls can share a cluster.
type Crawl string

// DefaultCrawl is the name of a crawl that was given none.
const DefaultCrawl Crawl = "default"

// Subject joins tokens into a subject of this crawl.
func (c Crawl) Subject(tokens ...string) string {
	return "seine." + string(c) + "." + strings.Join(tokens, ".")
}

// LogSubject is where the input of a partition is published.
func (c Crawl) LogSubject(p Partition) string { return c.Subject("log", p.String()) }

// LogStream is the stream that stores LogSubject.
func (c Crawl) LogStream(p Partition) string {
	return "seine_" + string(c) + "_" + string(p.Role) + "_" + strconv.Itoa(p.Index)
}

// RequestSubject is where a partition's owner serves one kind of request.
func (c Crawl) RequestSubject(p Partition, request Request) string {
	return c.Subject("ask", p.String(), string(request))
}

// StateBucket is the key-value bucket of settings and checkpoints.
func (c Crawl) StateBucket() string { return "seine_" + string(c) + "_state" }

// LeaseBucket is the key-value bucket of live nodes and partition leases. Its entries expire.
func (c Crawl) LeaseBucket() string { return "seine_" + string(c) + "_leases" }

// BlobBucket is the object store that keeps a fleet's files unless it is given another blob store.
func (c Crawl) BlobBucket() string { return "seine_" + string(c) + "_blobs" }

// Request names a kind of request that the owner of a partition serves.
type Request string

// Every partition serves AskStatus, and only the frontier's serve the rest. Beside each are its request and its reply.
const (
	AskStatus Request = "status" // StatusRequest → PartitionStatus
	AskVisits Request = "visits" // VisitRequest → Visits
	AskRender Request = "render" // RenderRequest → Render
	AskOrigin Request = "origin" // OriginRequest → OriginVisit
	AskTurn   Request = "turn"   // TurnRequest → Turn; reserves a slot at an IP address
	AskNamed  Request = "named"  // StringValue, an IP address → BoolValue, whether a seed names it
	AskURLs   Request = "urls"   // URLRequest → URLList
	AskHosts  Request = "hosts"  // HostRequest → HostList
	AskGains  Request = "gains"  // Run → Gains
)

// ArchivePrefix starts the names of the WARC files in a crawl's blob store.
const ArchivePrefix = "archive/"
