package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

func emptyVolumes(t *testing.T) string {
	dir := t.TempDir()
	for _, file := range []string{nodeFile, consoleFile} {
		if err := os.Mkdir(filepath.Join(dir, filepath.Dir(file)), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func mustProvide(t *testing.T, dir string, given secrets) secrets {
	t.Helper()
	s, err := provide(dir, given)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEachFleetGetsSecretsOfItsOwnAndKeepsThem(t *testing.T) {
	dir := emptyVolumes(t)
	first, other := mustProvide(t, dir, secrets{}), mustProvide(t, emptyVolumes(t), secrets{})
	if first.Token == other.Token || first.NATSPassword == other.NATSPassword || first.Token == first.NATSPassword || len(first.Token) < 16 {
		t.Errorf("two fleets got %+v and %+v", first, other)
	}
	if again := mustProvide(t, dir, secrets{}); again != first {
		t.Errorf("a second run changed %+v to %+v", first, again)
	}
}

func TestAGivenSecretReplacesOnlyTheStoredOneOfItsKind(t *testing.T) {
	dir := emptyVolumes(t)
	want := mustProvide(t, dir, secrets{})
	want.Token = "a token of my own"
	mustProvide(t, dir, secrets{Token: want.Token + "\r"})
	if got, err := readSecrets(filepath.Join(dir, consoleFile)); got != want {
		t.Errorf("the console has %+v, want %+v: %v", got, want, err)
	}
	if got, err := readSecrets(filepath.Join(dir, nodeFile)); got != (secrets{NATSPassword: want.NATSPassword}) {
		t.Errorf("the other nodes have %+v, want the password alone: %v", got, err)
	}
}

func TestNATSReadsThePasswordAsItWasGiven(t *testing.T) {
	t.Setenv("SERVER_NAME", "nats1")
	config, err := os.ReadFile("../nats.conf")
	if err != nil {
		t.Fatal(err)
	}
	for _, password := range []string{"1e5", "$HOME", `a"b\c'd`, "p@ss/w:rd #1?", "비밀"} {
		dir, etc := emptyVolumes(t), t.TempDir()
		mustProvide(t, dir, secrets{NATSPassword: password})
		if err := os.Rename(filepath.Join(dir, "nats"), filepath.Join(etc, "secrets")); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(etc, "seine.conf"), config, 0o600); err != nil {
			t.Fatal(err)
		}
		options, err := server.ProcessConfigFile(filepath.Join(etc, "seine.conf"))
		if err != nil || len(options.Routes) != 3 {
			t.Fatalf("%s: %v, %+v", password, err, options)
		}
		if route, _ := options.Routes[2].User.Password(); options.Password != password || options.Cluster.Password != password || route != password {
			t.Errorf("%s became %s for clients, %s for servers and %s in a route", password, options.Password, options.Cluster.Password, route)
		}
	}
}

func TestADamagedFileIsNamedAndNotQuoted(t *testing.T) {
	dir := emptyVolumes(t)
	if err := os.WriteFile(filepath.Join(dir, consoleFile), []byte("token = 'hidden"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := provide(dir, secrets{}); err == nil || !strings.Contains(err.Error(), "seine.toml is damaged") || strings.Contains(err.Error(), "hidden") {
		t.Errorf("got %v", err)
	}
}
