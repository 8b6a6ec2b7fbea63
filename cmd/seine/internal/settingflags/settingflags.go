// Package settingflags has the flags that set a crawl's settings, such as --scope and --delay.
//
// Settings are stored with the crawl, so a command changes only those whose flags were given. A command calls [Add].
// Package session then calls Load before it opens the crawl, Store to upload what Load has read, and Apply for a new
// crawl or Change for one that exists.
package settingflags

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/quality"
)

// Flags collects the values of the flags.
type Flags struct {
	flags *pflag.FlagSet
	given settings.Settings

	// These name files. Their contents are stored, not their names, so that every node has them.
	blocklists, harmful                        []string
	ca, classifier, topicCore, topicAttributes string
	// attachments are the contents that go to the blob store, with only a blob name in the settings.
	attachments [][]byte
}

// Add gives a command a flag for each setting, except for the named ones.
func Add(cmd *cobra.Command, except ...string) *Flags {
	return add(cmd, func(name string) bool { return !slices.Contains(except, name) })
}

// AddOnly gives a command the flag of one setting.
func AddOnly(cmd *cobra.Command, name string) *Flags {
	return add(cmd, func(other string) bool { return other == name })
}

func add(cmd *cobra.Command, wanted func(name string) bool) *Flags {
	f := &Flags{flags: pflag.NewFlagSet("settings", pflag.ContinueOnError), given: settings.Default()}
	s, all := &f.given, pflag.NewFlagSet("", pflag.ContinueOnError)
	all.SortFlags, cmd.Flags().SortFlags = false, false
	all.Var((*scopeValue)(&s.Scope), "scope", "which links to follow: those within a seed's prefix, host or domain, or all")
	all.StringArrayVar(&s.Include, "include", nil, "follow only URLs that match a `REGEXP` (repeatable)")
	all.StringArrayVar(&s.Exclude, "exclude", nil, "do not follow URLs that match a `REGEXP` (repeatable)")
	all.Uint64Var(&s.MaxPages, "max-pages", 0, "stop when the whole crawl has `N` pages; 0 is no limit")
	all.Uint64Var(&s.MaxPagesPerHost, "max-pages-per-host", 0, "fetch at most `N` pages from each host; 0 is no limit")
	all.Var((*depthValue)(&s.MaxDepth), "max-depth", "follow at most this many links away from a seed; none is no limit")
	all.Var((*cli.Duration)(&s.Delay), "delay", "the least time between a response and the next request to the same host")
	all.IntVar(&s.HostConnections, "host-connections", s.HostConnections, "allow `N` concurrent requests to one host")
	all.Var((*cli.Duration)(&s.Timeout), "timeout", "the time limit for one request, including its response body")
	all.Var((*cli.Size)(&s.MaxBody), "max-body", "truncate a response body at this size, after decoding")
	all.StringVar(&s.UserAgent, "user-agent", s.UserAgent, "the `TEXT` of the User-Agent header; the name in it selects the rules of robots.txt")
	all.StringArrayVar(&s.Headers, "header", nil, "send a `\"Name: value\"` header to the seeds' hosts (repeatable)")
	all.StringVar(&s.Proxy, "proxy", "", "fetch through the http, https or socks5 proxy at `URL`")
	all.StringVar(&f.ca, "ca", "", "also trust the certificates in a PEM `FILE`")
	all.BoolVar(&s.AllowPrivate, "allow-private", false, "follow links to loopback and private addresses")
	all.Var((*renderValue)(&s.Render), "render", "which pages to draw in a browser: never, auto for those whose text only scripts bring, or always")
	all.BoolVar(&s.Forms, "forms", false, "submit GET forms whose fields offer a fixed set of choices")
	all.StringVar(&s.ContentSelector, "content-selector", "", "index only the text within a CSS `SELECTOR`")
	all.StringVar(&s.DropSelector, "drop-selector", "", "do not index the text within a CSS `SELECTOR`")
	all.StringSliceVar(&s.StripParams, "strip-param", nil, "also drop the query parameter `NAME` from URLs (repeatable; * is a wildcard)")
	all.StringSliceVar(&s.KeepParams, "keep-param", nil, "keep the session or tracking parameter `NAME`, which is otherwise dropped from URLs (repeatable; * keeps all)")
	all.StringArrayVar(&s.Mirrors, "mirrors", nil, "treat `HOST,HOST...` as mirrors of one site, and prefer the first (repeatable)")
	all.StringArrayVar(&f.blocklists, "blocklist", nil, "never contact the domains, URLs and addresses that a `FILE` lists (repeatable)")
	all.BoolVar(&s.NoSpamFilter, "no-spam-filter", false, "turn the built-in spam rules off")
	all.StringArrayVar(&f.harmful, "harmful", nil, "read a category's harmful terms from a file, as `CATEGORY=FILE`; an empty FILE turns the category off (repeatable)")
	all.StringVar(&f.classifier, "classifier", "", "keep out of the index the pages that a `MODEL` file from the train command rejects")
	all.StringVar(&f.topicCore, "topic-core", "", "index only pages about one topic, whose core terms a `FILE` lists")
	all.StringVar(&f.topicAttributes, "topic-attributes", "", "a `FILE` of the topic's secondary terms")
	all.Float64Var(&s.TopicThreshold, "topic-threshold", quality.DefaultTopicThreshold, "the lowest relevance score `X` at which a page is on topic")
	all.Var((*cli.Duration)(&s.RevisitMin), "revisit-min", "the shortest time between two fetches of a page")
	all.Var((*cli.Duration)(&s.RevisitFirst), "revisit-first", "the time from a page's first fetch to its first revisit")
	all.Var((*cli.Duration)(&s.RevisitMax), "revisit-max", "the longest time between two fetches of a page")
	all.Var((*cli.Rate)(&s.RevisitBudget), "revisit-budget", "schedule revisits at about this rate, such as 10000/day")
	all.Var((*cli.Duration)(&s.KeepUnreachable), "keep-unreachable", "how long to keep the last good copy of a page whose fetches fail")
	all.Var((*retentionValue)(&s.KeepArchive), "keep-archive", "how long to keep a capture in the archive if the same URL has a later one")
	all.BoolVar(&s.NoStem, "no-stem", false, "index English words as they are written, without stemming")
	all.BoolVar(&s.KoreanWords, "korean-words", false, "index Korean as whole words, not syllable pairs")
	all.Var((*cli.Size)(&s.IndexMemory), "index-memory", "the memory in which each shard buffers documents before it writes them out")
	all.Var((*cli.Size)(&s.MaxBacklog), "max-backlog", "pause fetching while any partition's log is larger than this")
	all.IntVar(&s.Shards, "shards", 0, "split a new crawl's index into `N` shards (default 1; on a fleet 4)")
	all.IntVar(&s.Partitions, "partitions", 0, "split a new crawl's other state, such as its URLs, into `N` partitions (default 1; on a fleet 6)")
	all.StringVar(&s.Blobs, "blobs", "", "keep a new crawl's files in a `DIR` or at s3://bucket/prefix (default: in --data, or in NATS)")
	cli.MarkPaths(all, "ca", "blocklist", "classifier", "topic-core", "topic-attributes", "harmful", "blobs")
	all.VisitAll(func(flag *pflag.Flag) {
		if wanted(flag.Name) {
			f.flags.AddFlag(flag)
			cmd.Flags().AddFlag(flag)
		}
	})
	return f
}

// None is for a command that may create a crawl, but offers no flags for its settings.
func None() *Flags { return Add(&cobra.Command{}) }

// FetchOnly names the settings that mean nothing to a command that makes no request.
func FetchOnly() []string {
	return []string{
		"scope", "include", "exclude", "max-pages", "max-pages-per-host", "max-depth", "delay", "host-connections", "timeout",
		"header", "proxy", "ca", "allow-private", "render", "forms", "mirrors",
		"revisit-min", "revisit-first", "revisit-max", "revisit-budget", "keep-unreachable",
	}
}
