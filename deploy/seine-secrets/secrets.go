package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// The token has a volume of its own, which the nodes that handle the web's bytes do not mount.
const (
	serverFile  = "nats/server.conf"
	nodeFile    = "nats/seine.toml"
	consoleFile = "console/seine.toml"
)

// secrets has the keys of Seine's configuration file.
type secrets struct {
	NATSPassword string `toml:"nats-password"`
	Token        string `toml:"token,omitempty"`
}

// provide writes the files under dir. Each secret is the given one, or else that of the last run, or else a new one.
func provide(dir string, given secrets) (secrets, error) {
	stored, err := readSecrets(filepath.Join(dir, consoleFile))
	if err != nil {
		return secrets{}, err
	}
	s := secrets{ // Seine trims its settings, and NATS must have the same password
		NATSPassword: cmp.Or(strings.TrimSpace(given.NATSPassword), stored.NATSPassword, rand.Text()),
		Token:        cmp.Or(strings.TrimSpace(given.Token), stored.Token, rand.Text()),
	}
	return s, errors.Join(
		s.write(filepath.Join(dir, consoleFile)),
		secrets{NATSPassword: s.NATSPassword}.write(filepath.Join(dir, nodeFile)),
		replaceFile(filepath.Join(dir, serverFile), serverVariables(s.NATSPassword)),
	)
}

func readSecrets(path string) (s secrets, err error) {
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return s, nil
	case err == nil && toml.Unmarshal(text, &s) != nil: // the parser's error may quote a secret
		return s, fmt.Errorf("%s is damaged: run `docker compose down`, and remove the volume console-secrets to get new secrets", path)
	}
	return s, err
}

func (s secrets) write(path string) error {
	text, err := toml.Marshal(s)
	if err != nil {
		return err
	}
	return replaceFile(path, text)
}

// serverVariables defines the variables that deploy/nats.conf uses.
func serverVariables(password string) []byte {
	var routes []string
	for _, host := range []string{"nats1:6222", "nats2:6222", "nats3:6222"} {
		routes = append(routes, fmt.Sprintf("%q", &url.URL{Scheme: "nats", User: url.UserPassword("route", password), Host: host}))
	}
	return fmt.Appendf(nil, "PASSWORD: %q\nROUTES: [%s]\n", password, strings.Join(routes, ", "))
}

// replaceFile never shows a reader half a file. Any user may read it, because the NATS image chooses its own.
func replaceFile(path string, text []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(text)
	if err = errors.Join(err, draft.Chmod(0o644), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
