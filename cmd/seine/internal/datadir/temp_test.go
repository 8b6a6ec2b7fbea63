package datadir_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/seine-search/seine/cmd/seine/internal/datadir"
)

func TestMakeTempRemovesOnlyWhatADeadProcessLeft(t *testing.T) {
	parent := t.TempDir()
	abandoned, foreign := filepath.Join(parent, "seine-work-1", "cache"), filepath.Join(parent, "other", "cache")
	for _, dir := range []string{abandoned, foreign} {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			t.Fatal(err)
		}
	}
	inUse, remove, err := datadir.MakeTemp(parent)
	if err != nil {
		t.Fatal(err)
	}
	defer remove()
	second, remove, err := datadir.MakeTemp(parent)
	if err != nil {
		t.Fatal(err)
	}
	remove()
	for dir, want := range map[string]bool{abandoned: false, foreign: true, inUse: true, second: false} {
		if _, err := os.Stat(dir); (err == nil) != want {
			t.Errorf("%s: %v", dir, err)
		}
	}
}
