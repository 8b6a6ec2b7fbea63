package node

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/seine-search/seine/internal/cluster/partition"
	"github.com/seine-search/seine/proto"
)

// replicaName names a replica's folder, and its problems in the node's status. No two layouts share one.
func replicaName(env *partition.Env, shard int) string {
	if env.LayoutVersion == 0 {
		return strconv.Itoa(shard)
	}
	return fmt.Sprintf("%d-layout-%d", shard, env.LayoutVersion)
}

func cacheDir(env *partition.Env) string { return filepath.Join(env.Dir, string(proto.Search)) }

// removeOtherFolders removes what an earlier run cached of other layouts, which may have pages that are erased by now.
func removeOtherFolders(env *partition.Env) error {
	entries, err := os.ReadDir(cacheDir(env))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	own := map[string]bool{}
	for shard := range env.Layout.Shards {
		own[replicaName(env, shard)] = true
	}
	for _, entry := range entries {
		if !own[entry.Name()] {
			err = errors.Join(err, os.RemoveAll(filepath.Join(cacheDir(env), entry.Name())))
		}
	}
	return err
}
