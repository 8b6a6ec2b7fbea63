package spill_test

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/seine-search/seine/internal/cluster/spill"
	"github.com/seine-search/seine/storage"
)

// garbling is a store whose first few reads give other bytes.
type garbling struct {
	storage.Store
	left int
}

func (g *garbling) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	if g.left > 0 {
		g.left--
		return io.NopCloser(strings.NewReader("other")), nil
	}
	return g.Store.Get(ctx, name)
}

func TestASpillIsLostOnlyIfASecondReadFailsToo(t *testing.T) {
	blobs, err := storage.OpenDirectory(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	name := spill.Name("spill/dedup.0/", []byte("bytes"))
	if err := spill.Write(t.Context(), blobs, name, []byte("bytes")); err != nil {
		t.Fatal(err)
	}
	for garbled, lost := range []bool{false, false, true} {
		if data, err := spill.Read(t.Context(), &garbling{blobs, garbled}, name); spill.IsLost(err) != lost || !lost && string(data) != "bytes" {
			t.Errorf("with %d garbled reads: %q, %v", garbled, data, err)
		}
	}
	// The names of the first release have no checksum.
	if data, err := spill.Read(t.Context(), &garbling{blobs, 1}, "spill/dedup.0/abcdef"); err != nil || string(data) != "other" {
		t.Errorf("got %q, %v", data, err)
	}
}
