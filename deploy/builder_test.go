//go:build docker

package deploy_test

import (
	"archive/tar"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"
)

// makeBuilder stands in for the official Go image, so that the test pulls nothing. The image has the host's toolchain,
// and a module proxy in a directory. It also has the compiled packages, which spares the Dockerfile minutes of work.
func (p *project) makeBuilder(image string) {
	files := map[string]string{} // from a path in the image to one on the host
	p.addToolchain(files)
	p.addModules(files)
	p.addBuildCache(files)

	archive, writer := io.Pipe()
	defer archive.Close()
	go func() { writer.CloseWithError(writeTar(writer, files)) }()
	cmd := p.command("docker", "import", "--change", "ENV PATH=/go/bin HOME=/home GOCACHE=/cache GOPROXY=file:///proxy", "-", image)
	cmd.Stdin = archive
	if out, err := cmd.CombinedOutput(); err != nil {
		p.t.Fatalf("docker import: %v\n%s", err, out)
	}
	p.removeImageAtEnd(image)
}

func (p *project) addToolchain(files map[string]string) {
	root := p.run("go", "env", "GOROOT")
	for _, part := range []string{"VERSION", "go.env", "bin", "pkg", "src"} {
		p.walk(root, part, func(name string) {
			if !strings.HasPrefix(name, "src/cmd/") && !strings.HasSuffix(name, "_test.go") && !strings.Contains(name, "/testdata/") {
				files["go/"+name] = filepath.Join(root, name)
			}
		})
	}
}

func (p *project) addModules(files map[string]string) {
	downloads, needed := filepath.Join(p.run("go", "env", "GOMODCACHE"), "cache", "download"), map[string]bool{}
	for modules := json.NewDecoder(strings.NewReader(p.run("go", "mod", "download", "-json"))); modules.More(); {
		var module struct{ Info, Zip string }
		if err := modules.Decode(&module); err != nil {
			p.t.Fatal(err)
		}
		needed[module.Info], needed[module.Zip] = true, true
	}
	p.walk(downloads, ".", func(name string) {
		if file := filepath.Join(downloads, name); needed[file] || path.Ext(name) == ".mod" {
			files["proxy/"+name] = file
		}
	})
}

// addBuildCache takes from Go's cache the program's packages (HASH-d), and the entries that lead to them (*-a).
// If the cache's layout changes, the build is only slower.
func (p *project) addBuildCache(files map[string]string) {
	cache, compiled := p.run("go", "env", "GOCACHE"), map[string]bool{}
	for file := range strings.SplitSeq(p.run("go", "list", "-deps", "-export", "-trimpath", "-tags", "roots", "-f", "{{.Export}}", "./cmd/seine"), "\n") {
		compiled[filepath.Base(file)] = true
	}
	p.walk(cache, ".", func(name string) {
		file, output := filepath.Join(cache, name), path.Base(name)
		if strings.HasSuffix(name, "-a") {
			entry, _ := os.ReadFile(file) // another go command may have trimmed it
			if fields := strings.Fields(string(entry)); len(fields) > 2 {
				output = fields[2] + "-d"
			}
		}
		if compiled[output] {
			files["cache/"+name] = file
		}
	})
}

// walk visits the files under dir, by their names within root.
func (p *project) walk(root, dir string, visit func(name string)) {
	err := fs.WalkDir(os.DirFS(root), dir, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			visit(name)
		}
		return err
	})
	if err != nil {
		p.t.Fatal(err)
	}
}

func writeTar(w io.Writer, files map[string]string) error {
	archive := tar.NewWriter(w)
	now := time.Now() // go touches an older cache file when it uses it, and Docker then copies that file
	for name, source := range files {
		content, err := os.ReadFile(source)
		if err == nil {
			err = archive.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: int64(len(content)), ModTime: now})
		}
		if err == nil {
			_, err = archive.Write(content)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(archive.WriteHeader(&tar.Header{Name: "tmp/", Typeflag: tar.TypeDir, Mode: 0o1777}), archive.Close())
}
