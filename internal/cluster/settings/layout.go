package settings

import "github.com/seine-search/seine/proto"

// Layout is the part of the settings that only a resize or a restore can change.
type Layout struct {
	Partitions int    `json:"partitions"` // of each stateful role but the indexer
	Shards     int    `json:"shards"`
	Blobs      string `json:"blobs"` // a directory, an s3:// URL, or empty for the default
}

// Count is the number of partitions that a role has; 0 for one without state.
func (l Layout) Count(role proto.Role) int {
	switch role {
	case proto.Indexer:
		return l.Shards
	case proto.Fetcher, proto.Search:
		return 0
	default:
		return l.Partitions
	}
}

// PartitionsOf lists the partitions of the given roles.
func (l Layout) PartitionsOf(roles ...proto.Role) []proto.Partition {
	var all []proto.Partition
	for _, role := range roles {
		for i := range l.Count(role) {
			all = append(all, proto.Partition{Role: role, Index: i})
		}
	}
	return all
}

// Covering returns the layout that has the partitions of both.
func (l Layout) Covering(other Layout) Layout {
	l.Partitions, l.Shards = max(l.Partitions, other.Partitions), max(l.Shards, other.Shards)
	return l
}

// FleetLayout is the layout of a new crawl on a fleet, which has work for several nodes in each role.
func FleetLayout() Layout { return Layout{Partitions: 6, Shards: 4} }
