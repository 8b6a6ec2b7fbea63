package settingflags

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/cluster/settings"
)

func TestAURLIsNotTakenForADirectoryOfBlobs(t *testing.T) {
	if got, err := BlobsPlace(" S3://bucket/Prefix"); got != "s3://bucket/Prefix" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := BlobsPlace("gs://bucket"); err == nil {
		t.Errorf("got %q", got)
	}
}

// parse returns the flags of a command line, with their files loaded.
func parse(t *testing.T, args ...string) *Flags {
	t.Helper()
	cmd := &cobra.Command{}
	f := Add(cmd)
	if err := cmd.ParseFlags(args); err != nil {
		t.Fatal(err)
	}
	if err := f.Load(func(err error) { t.Error(err) }); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestOnlyTheGivenFlagsChangeTheSettings(t *testing.T) {
	s := settings.Default()
	s.Delay, s.MaxPages, s.Include, s.Exclude = time.Minute, 7, []string{"a"}, []string{"b"}
	if err := parse(t, "--max-pages", "0", "--include", "").Apply(&s); err != nil {
		t.Fatal(err)
	}
	if s.Delay != time.Minute || s.MaxPages != 0 || len(s.Include) != 0 || !slices.Equal(s.Exclude, []string{"b"}) {
		t.Errorf("got %+v", s)
	}
}

func TestARevisitBoundMovesTheOneThatWasNotGiven(t *testing.T) {
	const day = 24 * time.Hour
	for line, want := range map[string][2]time.Duration{
		"--revisit-max 10m": {10 * time.Minute, 10 * time.Minute},
		"--revisit-min 60d": {60 * day, 60 * day},
		"--revisit-min 2d":  {2 * day, 30 * day},
	} {
		s := settings.Default()
		if err := parse(t, strings.Fields(line)...).Apply(&s); err != nil || s.RevisitMin != want[0] || s.RevisitMax != want[1] {
			t.Errorf("%s gives %v to %v (%v), want %v", line, s.RevisitMin, s.RevisitMax, err, want)
		}
	}
	if err := parse(t, "--revisit-min", "2d", "--revisit-max", "1d").Apply(new(settings.Default())); !cli.IsUsage(err) {
		t.Errorf("bounds that cross give %v", err)
	}
}
