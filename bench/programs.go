package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// compile has the go command make a program in the cache, once in a run. dir is the module's.
func (b *bench) compile(ctx context.Context, dir, pkg string, verb ...string) (command, error) {
	if path, ok := b.built[pkg]; ok {
		return command{path: path}, nil
	}
	log.Printf("building %s", pkg)
	path := filepath.Join(b.cache, "bin", filepath.Base(strings.TrimSuffix(pkg, "/v2")))
	err := command{path: "go", args: append(verb, "-o", path, pkg), env: []string{"CGO_ENABLED=0"}, dir: dir}.run(ctx)
	if err == nil {
		b.built[pkg] = path
	}
	return command{path: path}, err
}

func (b *bench) seine(ctx context.Context) (command, error) {
	if b.binary != "" {
		_, err := os.Stat(b.binary)
		return command{path: b.binary}, err
	}
	return b.compile(ctx, "..", "./cmd/seine", "build")
}

// natsServer is the version that Seine embeds, as a program of its own.
func (b *bench) natsServer(ctx context.Context) (command, error) {
	return b.compile(ctx, "..", "github.com/nats-io/nats-server/v2", "build")
}

func (b *bench) worker(ctx context.Context, name string) (command, error) {
	return b.compile(ctx, ".", "./workers/"+name, "build")
}

// engine returns the worker that indexes with Seine, Lucene or Bleve.
func (b *bench) engine(ctx context.Context, name string) (command, error) {
	switch name {
	case seine:
		return b.worker(ctx, "shard")
	case lucene:
		return b.lucene(ctx)
	}
	return b.worker(ctx, name)
}

func (b *bench) lucene(ctx context.Context) (command, error) {
	javac, err := installed(ctx, "javac", "default-jdk-headless")
	if err != nil {
		return command{}, err
	}
	var jars []string
	for _, library := range [][2]string{
		{"liblucene8-java", "lucene-core-8*.jar"}, {"liblucene8-java", "lucene-analyzers-common-8*.jar"}, {"libgoogle-gson-java", "gson.jar"},
	} {
		dir, err := b.debian(ctx, library[0])
		if err != nil {
			return command{}, err
		}
		found, _ := filepath.Glob(filepath.Join(dir, "usr/share/java", library[1]))
		if len(found) == 0 {
			return command{}, fmt.Errorf("%s has no %s", library[0], library[1])
		}
		jars = append(jars, found[0])
	}
	version, err := workerVersion(lucene)
	if err != nil {
		return command{}, err
	}
	classPath := strings.Join(jars, ":")
	classes, err := b.cached("bin/lucene-"+version, func(dir string) error {
		return command{path: javac, args: []string{"-cp", classPath, "-d", dir, "workers/lucene/Lucene.java"}}.run(ctx)
	})
	// Of the JVM's collectors, the serial one costs least CPU time.
	return command{path: "java", args: []string{"-XX:+UseSerialGC", "-Xms2g", "-Xmx4g", "-cp", classPath + ":" + classes, "Lucene"}}, err
}

// workerVersion changes when a worker's source does.
func workerVersion(name string) (string, error) {
	paths, _ := filepath.Glob(filepath.Join("workers", name, "*"))
	var sources []string
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		sources = append(sources, string(source))
	}
	return cacheKey(sources...), nil
}

// withArgs returns the command with more arguments.
func (c command) withArgs(args ...string) command {
	c.args = slices.Concat(c.args, args)
	return c
}

// withEnv returns the command with more environment variables.
func (c command) withEnv(env ...string) command {
	c.env = slices.Concat(c.env, env)
	return c
}
