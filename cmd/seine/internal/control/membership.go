package control

import (
	"context"
	"fmt"
	"slices"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// NoNodeError means that a role which an operation needs has no live node.
type NoNodeError struct{ Role proto.Role }

func (e NoNodeError) Error() string {
	return fmt.Sprintf("the %s role has no live node: start one with `seine node --roles %[1]s`", e.Role)
}

// requireRoles returns a NoNodeError for the first of the roles that has no live node.
func (c *Client) requireRoles(ctx context.Context, roles ...proto.Role) error {
	members, _, err := partition.FindMembership(ctx, c.Bus)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(roles, func(role proto.Role) bool { return len(members.NodesWith(role)) == 0 }); i >= 0 {
		return NoNodeError{roles[i]}
	}
	return nil
}
