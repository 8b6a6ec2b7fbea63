package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
)

// A release is tried on Linux, so the archive for Windows would otherwise never be opened.
func TestAZipOpens(t *testing.T) {
	archive, err := packZip("seine_v1", []file{{"seine.exe", 0o755, []byte("program")}, {"docs/a.md", 0o644, []byte("manual")}})
	if err != nil {
		t.Fatal(err)
	}
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	if data, err := fs.ReadFile(r, "seine_v1/docs/a.md"); err != nil || string(data) != "manual" || r.File[0].Mode() != 0o755 {
		t.Errorf("read %q (%v); the program's mode is %v", data, err, r.File[0].Mode())
	}
}
