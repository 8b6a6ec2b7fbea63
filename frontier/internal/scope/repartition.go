package scope

import (
	"strings"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/internal/format/weburl"
)

// SitesOf returns the hashes of the sites whose URLs a mark may concern, or nil if it may concern any.
func SitesOf(key string) []uint64 {
	kind, name := key[len(KeyPrefix):][:1], key[len(KeyPrefix)+1:]
	switch {
	case kind == markAddress && name == "localhost": // it stands for every name under .localhost too
		return nil
	case kind == markAddress || kind == markDomain:
		return []uint64{partition.BySiteOf(name)}
	}
	host, _, _ := strings.Cut(name, "/")
	hostname := weburl.Trusted("http://" + host + "/").Hostname()
	// The two differ if the name is a public suffix, as it is for the seed www.gov.uk.
	return []uint64{partition.BySiteOf(hostname), partition.BySiteOf("www." + hostname)}
}
