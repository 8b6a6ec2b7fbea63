// Package settings defines a crawl's [Settings], which are stored with the crawl. Commands change them with [Update],
// and every node follows them with a [Watcher]. [Rules] combine the blocklists with the operator's overrides.
package settings

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/seine-search/seine/internal/format/weburl"
)

// Scope says which links are followed.
type Scope string

// The scopes, from the narrowest.
const (
	ScopePrefix Scope = "prefix" // below a seed's directory
	ScopeHost   Scope = "host"   // a seed's host, with or without www.
	ScopeDomain Scope = "domain" // a seed's registered domain
	ScopeAll    Scope = "all"
)

// Render says which pages are drawn in a browser before their text is taken.
type Render string

// The choices of Render.
const (
	RenderNever  Render = "never"
	RenderAuto   Render = "auto" // only shells: pages that leave their text to scripts
	RenderAlways Render = "always"
)

// Settings are stored as JSON, each under the name of its flag.
type Settings struct {
	Layout

	Scope           Scope    `json:"scope"`
	Include         []string `json:"include"`
	Exclude         []string `json:"exclude"`
	MaxPages        uint64   `json:"max-pages"`
	MaxPagesPerHost uint64   `json:"max-pages-per-host"`
	MaxDepth        int      `json:"max-depth"` // negative: no limit
	StripParams     []string `json:"strip-param"`
	KeepParams      []string `json:"keep-param"`
	Mirrors         []string `json:"mirrors"` // each a comma-separated group of hosts, the preferred one first

	Delay           time.Duration `json:"delay"`
	HostConnections int           `json:"host-connections"`
	Timeout         time.Duration `json:"timeout"`
	MaxBody         int64         `json:"max-body"`
	UserAgent       string        `json:"user-agent"`
	Headers         []string      `json:"header"`
	Proxy           string        `json:"proxy"`
	CA              []byte        `json:"ca"`
	AllowPrivate    bool          `json:"allow-private"`

	Render          Render `json:"render"`
	Forms           bool   `json:"forms"`
	ContentSelector string `json:"content-selector"`
	DropSelector    string `json:"drop-selector"`

	Blocklist       string            `json:"blocklist"` // the blob of the compiled lists
	Overrides       []Override        `json:"steering"`
	NoSpamFilter    bool              `json:"no-spam-filter"`
	Harmful         map[string]string `json:"harmful"`
	Classifier      string            `json:"classifier"` // the blob of the model
	TopicCore       []string          `json:"topic-core"`
	TopicAttributes []string          `json:"topic-attributes"`
	TopicThreshold  float64           `json:"topic-threshold"`

	RevisitMin      time.Duration `json:"revisit-min"`
	RevisitFirst    time.Duration `json:"revisit-first"`
	RevisitMax      time.Duration `json:"revisit-max"`
	RevisitBudget   float64       `json:"revisit-budget"` // fetches a day
	KeepUnreachable time.Duration `json:"keep-unreachable"`
	KeepArchive     time.Duration `json:"keep-archive"` // 0: for ever

	NoStem      bool  `json:"no-stem"`
	KoreanWords bool  `json:"korean-words"`
	IndexMemory int64 `json:"index-memory"`
	MaxBacklog  int64 `json:"max-backlog"`
	Paused      bool  `json:"paused"`
}

// Default returns the settings of a new crawl in a data directory.
func Default() Settings {
	const day = 24 * time.Hour
	return Settings{
		Layout: Layout{Partitions: 1, Shards: 1},
		Scope:  ScopeHost, MaxDepth: -1, Render: RenderNever,
		Delay: time.Second, HostConnections: 1, Timeout: 30 * time.Second, MaxBody: 32 << 20,
		UserAgent:  "seine/1 (+https://github.com/seine-search/seine)",
		RevisitMin: time.Hour, RevisitFirst: day, RevisitMax: 30 * day, KeepUnreachable: 30 * day,
		IndexMemory: 64 << 20, MaxBacklog: 256 << 20,
	}
}

// Validate names the first flag whose value cannot work.
func (s *Settings) Validate() error {
	const maxPartitions = 1024
	for _, check := range []struct {
		ok      bool
		problem string
	}{
		{slices.Contains([]Scope{ScopePrefix, ScopeHost, ScopeDomain, ScopeAll}, s.Scope), "--scope must be prefix, host, domain or all"},
		{s.Render == RenderNever || s.Renders(), "--render must be never, auto or always"},
		{s.Partitions >= 1 && s.Partitions <= maxPartitions, "--partitions must be from 1 to 1024"},
		{s.Shards >= 1 && s.Shards <= maxPartitions, "--shards must be from 1 to 1024"},
		{s.Delay >= 0, "--delay must not be negative"},
		{s.HostConnections >= 1 && s.HostConnections <= 256, "--host-connections must be from 1 to 256"},
		{s.Timeout > 0, "--timeout must be more than 0"},
		{s.MaxBody > 0 && s.MaxBody <= 1<<30, "--max-body must be from 1 byte to 1GiB"},
		{s.UserAgent != "" && httpguts.ValidHeaderFieldValue(s.UserAgent), "--user-agent must be one line of text"},
		{s.RevisitMin > 0 && s.RevisitFirst > 0, "--revisit-min and --revisit-first must be more than 0"},
		{s.RevisitMin <= s.RevisitMax, "--revisit-min must not be more than --revisit-max"},
		{s.RevisitBudget >= 0, "--revisit-budget must not be negative"},
		{s.KeepUnreachable >= 0, "--keep-unreachable must not be negative"},
		{s.KeepArchive >= 0, "--keep-archive must not be negative"},
		{s.TopicThreshold >= 0, "--topic-threshold must not be negative"},
		{s.IndexMemory >= 1<<20, "--index-memory must be at least 1MiB"},
		{s.MaxBacklog >= 1<<10, "--max-backlog must be at least 1KiB"},
	} {
		if !check.ok {
			return errors.New(check.problem)
		}
	}
	if _, err := s.Header(); err != nil {
		return err
	}
	if _, err := s.PreferredHosts(); err != nil {
		return err
	}
	_, _, err := s.Patterns()
	return err
}

// Renders reports whether any pages are rendered.
func (s *Settings) Renders() bool { return s.Render == RenderAuto || s.Render == RenderAlways }

// Header returns the operator's extra request headers.
func (s *Settings) Header() (http.Header, error) {
	header := http.Header{}
	for i, line := range s.Headers {
		name, value, found := strings.Cut(line, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
			// The line may contain a secret, so it is not quoted.
			return nil, fmt.Errorf(`--header number %d must have the form "Name: value"`, i+1)
		}
		header.Add(name, value)
	}
	return header, nil
}

// Patterns compiles --include and --exclude.
func (s *Settings) Patterns() (include, exclude []*regexp.Regexp, err error) {
	compile := func(flag string, patterns []string) (compiled []*regexp.Regexp) {
		for _, pattern := range patterns {
			re, cause := regexp.Compile(pattern)
			if cause != nil {
				err = fmt.Errorf("%s %q must be a regular expression (.* stands for any text): %w", flag, pattern, cause)
			}
			compiled = append(compiled, re)
		}
		return compiled
	}
	include, exclude = compile("--include", s.Include), compile("--exclude", s.Exclude)
	return include, exclude, err
}

// PreferredHosts maps each host that --mirrors declares a mirror to the origin of its preferred host.
func (s *Settings) PreferredHosts() (map[string]string, error) {
	preferred := map[string]string{}
	for _, group := range s.Mirrors {
		var first weburl.URL
		for i, host := range strings.Split(group, ",") {
			u, _, err := weburl.ParseSeed(host)
			if err != nil || !strings.Contains(group, ",") {
				return nil, fmt.Errorf("--mirrors %q must be two or more hosts with commas between them", group)
			}
			if i == 0 {
				first = u
			} else if u.Host() != first.Host() {
				preferred[u.Host()] = first.Origin()
			}
		}
	}
	for _, origin := range preferred {
		if host := weburl.Trusted(origin + "/").Host(); preferred[host] != "" {
			return nil, fmt.Errorf("--mirrors names %s both as a preferred host and as a mirror", host)
		}
	}
	return preferred, nil
}

// Normalizer returns the URL normalizer with the operator's changes to the list of stripped parameters.
// Hash routes are pages only in a crawl that renders.
func (s *Settings) Normalizer() *weburl.Normalizer {
	n := weburl.NewNormalizer(append(weburl.DefaultStrippedParameters(), s.StripParams...), s.KeepParams...)
	if slices.Contains(s.KeepParams, "*") { // which empties the built-in list, and leaves the operator's
		n = weburl.NewNormalizer(s.StripParams)
	}
	if s.Renders() {
		return n.WithRoutes()
	}
	return n
}

// Gap is the time that a host is left alone between one response and the next request. It is the longest of --delay,
// the site's Crawl-delay, and twice the host's recent response time (which counts for at most 30 seconds).
// With a --delay of 0, only the site's Crawl-delay applies.
func (s *Settings) Gap(crawlDelay, responseTime time.Duration) time.Duration {
	const maxAdaptiveGap = 30 * time.Second
	if s.Delay == 0 {
		return crawlDelay
	}
	return max(s.Delay, crawlDelay, min(2*responseTime, maxAdaptiveGap))
}
