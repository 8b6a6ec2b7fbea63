//go:build !windows

package storage

import (
	"io/fs"
	"syscall"
	"testing"
)

func TestFullDiskIsNamed(t *testing.T) {
	d := newDirectory(t)
	err := d.create(t.Context(), "blob", func(temp string) error { return &fs.PathError{Op: "write", Path: temp, Err: syscall.ENOSPC} })
	wantError(t, blobError("store", "blob", err), `store blob "blob": the disk is full; make room`)
	wantNames(t, d, "")
}
