package scheduler

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
)

// The first byte of a table key says which part owns it. Only that part reads or writes the key.
//
//	Key                         Value                              Owner
//	H host                      record.Host                        hostStore
//	R host scheme               proto.Robots                       robotsStore
//	U host ref                  record.URL                         urlStore
//	Q host subqueue rank seq    ref                                queues
//	P host rank seq new         ref                                renderQueue
//	W host                      nothing                            workbench
//	T, L, D or F time host ref  rate of change, time of last try   timers
//	X host ref                  nothing                            outages
//	C host hash                 count, fingerprint                 sessions
//	J host                      the ref to continue from           rechecks
//	S kind name                 nothing, or a path                 scope.Scope
//	Z                           record.Summary                     Scheduler
//
// A host is 4 bytes of its site's hash and 8 of its own, so that the hosts of a site are adjacent.
// A ref identifies a URL within its host: a byte for the scheme, then the path and query of the URL's Key.
// Numbers are big-endian.

// Format is the version of the keys and records.
const Format = 1

const summaryKey = "Z"

const (
	siteIDSize = 4
	hostIDSize = siteIDSize + 8
)

func hostID(u weburl.URL) string {
	var id [hostIDSize]byte
	binary.BigEndian.PutUint32(id[:], uint32(partition.BySite(u)>>32))
	binary.BigEndian.PutUint64(id[siteIDSize:], xxhash.Sum64String(u.Host()))
	return string(id[:])
}

// The first byte of a ref.
const (
	schemeHTTP  = 'h'
	schemeHTTPS = 's'
)

func schemeOf(u weburl.URL) byte {
	if u.Scheme() == "https" {
		return schemeHTTPS
	}
	return schemeHTTP
}

func refOf(u weburl.URL) string { return string(schemeOf(u)) + u.Key()[len(u.Origin()):] }

func originOf(host string, scheme byte) string {
	if scheme == schemeHTTPS {
		return "https://" + host
	}
	return "http://" + host
}

func rootOf(origin string) weburl.URL { return weburl.Trusted(origin + "/") }

func rootOfHost(name string) weburl.URL { return rootOf(originOf(name, schemeHTTP)) }
