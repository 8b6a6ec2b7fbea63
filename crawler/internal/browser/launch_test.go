//go:build unix

package browser

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writeProgram(t *testing.T, name, script string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+script), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFindSaysHowToGetABrowser(t *testing.T) {
	path := writeProgram(t, "google-chrome", "")
	t.Setenv("PATH", filepath.Dir(path))
	for _, given := range []string{"", "google-chrome", path} {
		if found, err := Find(given); found != path {
			t.Errorf("%q gives %q, %v", given, found, err)
		}
	}
	if _, err := Find(path + "-missing"); err == nil || !strings.Contains(err.Error(), "install one with") || !strings.Contains(err.Error(), "no such file") {
		t.Errorf("a wrong path gives %v", err)
	}
}

func TestAProgramThatDoesNotStartIsExplained(t *testing.T) {
	for script, want := range map[string]string{
		"echo No usable sandbox! >&2":            "--browser-no-sandbox",
		"echo libnss3.so is missing >&2; exit 1": "libnss3.so is missing",
		"exit 0":                                 "must name Chromium or Chrome",
		`printf 'hello\0' >&4; exec sleep 100`:   "does not speak the DevTools protocol",
	} {
		b := New(Options{Path: writeProgram(t, "browser", script)})
		b.launcher.tempDir = t.TempDir()
		err := b.Check(t.Context())
		b.Close()
		if _, isPages := errors.AsType[*PageError](err); err == nil || isPages || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
		if left, _ := os.ReadDir(b.launcher.tempDir); len(left) > 0 {
			t.Errorf("%s: %v is left", script, left)
		}
	}
}

func TestAMessageIsBounded(t *testing.T) {
	c := newConn(strings.NewReader(strings.Repeat("x", 1<<20)), io.Discard, 100_000)
	if err := c.call(t.Context(), "", "Browser.getVersion", nil, nil); !errors.Is(err, errOversized) {
		t.Errorf("got %v", err)
	}
}
