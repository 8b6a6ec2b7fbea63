package exported

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/seine-search/seine/storage"
)

// firstFormat is a manifest's JSON as format 1 has it. It must always be read.
const firstFormat = `{"generation":7,"exported":"2026-01-02T03:04:05Z","layout_version":2,"shards":[` +
	`{"files":[{"name":"a.seg","size":9,"xxh64":"18446744073709551615"}],"meta":"{}"},{"files":[],"meta":""}]}` + "\n"

func sealed(format int, body string) []byte {
	return fmt.Appendf(nil, "seine index %d %016x\n%s", format, xxhash.Sum64String(body), body)
}

func TestTheFirstFormatIsReadAndWritten(t *testing.T) {
	m, err := manifestFile().Decode(sealed(1, firstFormat))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := m.files()[0].blob(), "seine-index/ffffffffffffffff-a.seg"; got != want {
		t.Errorf("the file is %s, want %s", got, want)
	}
	if got, err := manifestFile().Encode(m); err != nil || string(got) != string(sealed(1, firstFormat)) {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestADamagedManifestIsRefusedByName(t *testing.T) {
	good := sealed(1, firstFormat)
	cases := [][]byte{sealed(1, `{}`), sealed(0, firstFormat), sealed(1, strings.Replace(firstFormat, "a.seg", "../a.seg", 1))}
	for i := range good {
		flipped := append([]byte(nil), good...)
		flipped[i] ^= 1
		cases = append(cases, good[:i], flipped)
	}
	for _, data := range cases {
		if _, err := manifestFile().Decode(data); !errors.Is(err, storage.ErrDamaged) || !strings.Contains(err.Error(), manifestName) {
			t.Errorf("%q gives %v", data, err)
		}
	}
}

func TestANewerFormatIsNotTakenForDamage(t *testing.T) {
	if _, err := manifestFile().Decode(sealed(2, "anything")); err == nil || errors.Is(err, storage.ErrDamaged) || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(firstFormat)
	f.Add(string(sealed(1, firstFormat)))
	f.Fuzz(func(t *testing.T, text string) {
		// With a checksum that matches, the fuzzer gets past the first line.
		for _, data := range [][]byte{[]byte(text), sealed(1, text)} {
			m, err := manifestFile().Decode(data)
			if err != nil {
				continue
			}
			for _, file := range m.files() {
				if !filepath.IsLocal(file.Name) || file.Name != filepath.Base(file.Name) || !ownBlob.MatchString(file.blob()) {
					t.Fatalf("the file %q is accepted", file.Name)
				}
			}
			encoded, err := manifestFile().Encode(m)
			if err != nil {
				continue // JSON reads some times that it does not write
			}
			if again, err := manifestFile().Decode(encoded); err != nil || !again.equal(m) {
				t.Fatalf("%s is read back as %+v, %v", encoded, again, err)
			}
		}
	})
}
