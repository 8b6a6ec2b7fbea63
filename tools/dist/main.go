// Dist builds the release archives and their checksums into dist/. `make dist` runs it from the repository's root:
//
//	go run ./tools/dist VERSION OS/ARCH...
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const out = "dist"

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 2 {
		return errors.New("the form is `dist VERSION OS/ARCH...`")
	}
	manual, err := readAll("LICENSE", "*.md", "seine.example.toml", "docs/*.*")
	if err = errors.Join(err, os.RemoveAll(out), os.Mkdir(out, 0o755)); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range args[1:] {
		system, arch, _ := strings.Cut(platform, "/")
		name, archive, err := target{args[0], system, arch}.release(manual)
		if err == nil {
			err = os.WriteFile(filepath.Join(out, name), archive, 0o644)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

func readAll(patterns ...string) (files []file, err error) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern) // the patterns are sound
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			files = append(files, file{filepath.ToSlash(path), 0o644, data})
		}
	}
	return files, nil
}

type target struct{ version, system, arch string }

func (t target) release(manual []file) (name string, archive []byte, err error) {
	program, extension, pack := "seine", ".tar.gz", packTar
	if t.system == "windows" {
		program, extension, pack = "seine.exe", ".zip", packZip
	}
	built := filepath.Join(out, program)
	defer os.Remove(built)
	if _, err := t.goTool("build", "-trimpath", "-ldflags", "-s -w -X main.version="+t.version, "-o", built, "./cmd/seine"); err != nil {
		return "", nil, err
	}
	binary, err := os.ReadFile(built)
	if err != nil {
		return "", nil, err
	}
	notices, err := t.notices()
	if err != nil {
		return "", nil, err
	}
	folder := fmt.Sprintf("seine_%s_%s_%s", t.version, t.system, t.arch)
	archive, err = pack(folder, append([]file{{program, 0o755, binary}, {"THIRD_PARTY_NOTICES", 0o644, notices}}, manual...))
	return folder + extension, archive, err
}

// notices gathers the licences of the modules that are linked in, which ask to go with the binary.
func (t target) notices() ([]byte, error) {
	list, err := t.goTool("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", "./cmd/seine")
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		licences, err := readAll(filepath.Join(dir, "L[Ii][Cc][Ee][Nn]*"), filepath.Join(dir, "COPYING*"), filepath.Join(dir, "NOTICE*"))
		if err != nil {
			return nil, err
		}
		for _, licence := range licences {
			fmt.Fprintf(&text, "==== %s: %s\n\n%s\n", module, filepath.Base(licence.name), licence.data)
		}
	}
	return text.Bytes(), nil
}

func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.arch), os.Stderr
	output, err := cmd.Output()
	return string(output), err
}
