package control

import (
	"slices"

	"github.com/seine-search/seine/proto"
)

// FrontierIsWhole reports whether every partition of the frontier answered. If not, the Counts are too low.
func (s *Status) FrontierIsWhole() bool {
	return !slices.ContainsFunc(s.Stages, func(stage Stage) bool { return stage.Role == proto.Frontier && stage.Owned < stage.Partitions })
}
