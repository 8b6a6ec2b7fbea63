package partition

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/seine-search/seine/internal/cluster/bus"
	"github.com/seine-search/seine/proto"
)

// Membership is the live nodes and their leases. It is read from the names of the keys in the lease bucket:
//
//	node.<id>.<role>.<role>...    a live node; the value is its problems, as JSON
//	lease.<role>.<index>          a partition that has an owner
//	down.<id>.<role>.<index>      a node that is cordoned from a role, after that partition failed on it
type Membership struct {
	Nodes    map[string][]proto.Role // by node ID
	keys     map[string]bool
	cordoned map[proto.Role][]string // node IDs; see cordonIfDiskFails
	formats  map[string]int          // by node ID, the latest wire format that it reads
}

// ReadMembership reads the membership from the lease bucket. previous, which may be nil, saves asking again
// about the nodes that it has.
func ReadMembership(ctx context.Context, leases *bus.Bucket, previous *Membership) (*Membership, error) {
	keys, err := leases.Keys(ctx)
	m := &Membership{Nodes: map[string][]proto.Role{}, keys: map[string]bool{}, cordoned: map[proto.Role][]string{}, formats: map[string]int{}}
	for _, key := range keys {
		m.keys[key] = true
		switch tokens := strings.Split(key, "."); {
		case tokens[0] == "node" && len(tokens) > 1:
			id := tokens[1]
			for _, role := range tokens[2:] {
				m.Nodes[id] = append(m.Nodes[id], proto.Role(role))
			}
			if previous != nil {
				m.formats[id] = previous.formats[id]
			}
			if m.formats[id] == 0 && err == nil {
				m.formats[id], err = leases.WriterFormat(ctx, key)
			}
			if m.formats[id] == 0 { // its key has just expired, and it must not pass for a node of an older release
				delete(m.Nodes, id)
				delete(m.keys, key)
			}
		case tokens[0] == "down" && len(tokens) > 2:
			m.cordoned[proto.Role(tokens[2])] = append(m.cordoned[proto.Role(tokens[2])], tokens[1])
		}
	}
	return m, err
}

// FindMembership is ReadMembership for a process that is no node. It also returns the bucket of leases, which is
// nil if no node has ever joined.
func FindMembership(ctx context.Context, conn *bus.Conn) (*Membership, *bus.Bucket, error) {
	leases, err := conn.Bucket(ctx, conn.Crawl.LeaseBucket())
	if errors.Is(err, bus.ErrNotFound) {
		return &Membership{}, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	members, err := ReadMembership(ctx, leases, nil)
	return members, leases, err
}

// AllRead reports whether every live node that has one of some roles can read a wire format.
func (m *Membership) AllRead(format int, roles ...proto.Role) bool {
	for id, has := range m.Nodes {
		if m.formats[id] < format && slices.ContainsFunc(has, func(role proto.Role) bool { return slices.Contains(roles, role) }) {
			return false
		}
	}
	return true
}

// isFirstToRead picks one of the live nodes that can read a format, for work that one is enough for.
func (m *Membership) isFirstToRead(format int, id string) bool {
	ids := slices.Sorted(maps.Keys(m.Nodes))
	i := slices.IndexFunc(ids, func(id string) bool { return m.formats[id] >= format })
	return i >= 0 && ids[i] == id
}

// NodesWith lists the live nodes that have a role, in order.
func (m *Membership) NodesWith(role proto.Role) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m.Nodes)), func(id string) bool { return !slices.Contains(m.Nodes[id], role) })
}

// share is how many of a role's partitions a node should own. Every node works out the same shares.
func (m *Membership) share(id string, role proto.Role, partitions int) int {
	nodes := slices.DeleteFunc(m.NodesWith(role), func(id string) bool { return slices.Contains(m.cordoned[role], id) })
	rank := slices.Index(nodes, id)
	if rank < 0 {
		return 0
	}
	// The remainder goes to the lowest ranks. Each role ranks from another node, so that no node gets every remainder.
	rank = (rank + slices.Index(proto.Roles(), role)) % len(nodes)
	if rank < partitions%len(nodes) {
		return partitions/len(nodes) + 1
	}
	return partitions / len(nodes)
}

// Problems returns what keeps a node from doing its work, by partition.
func (m *Membership) Problems(ctx context.Context, leases *bus.Bucket, id string) (map[string]string, error) {
	value, revision, err := leases.Get(ctx, nodeKey(id, m.Nodes[id]))
	var problems map[string]string
	if err == nil && revision != 0 {
		err = json.Unmarshal(value, &problems)
	}
	return problems, err
}

func nodeKey(id string, roles []proto.Role) string {
	key := "node." + id
	for _, role := range roles {
		key += "." + string(role)
	}
	return key
}

func leaseKey(p proto.Partition) string { return "lease." + p.String() }

func cordonKey(id string, p proto.Partition) string { return "down." + id + "." + p.String() }
