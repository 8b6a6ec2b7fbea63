package settingflags

import (
	"encoding/json"
	"maps"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/crawler"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/quality"
)

// Apply overwrites the settings whose flags were given, and checks the result.
func (f *Flags) Apply(s *settings.Settings) error {
	if err := f.overwrite(s); err != nil {
		return err
	}
	// The bound that was not given yields, so that the two never cross.
	if !f.flags.Changed("revisit-min") {
		s.RevisitMin = min(s.RevisitMin, s.RevisitMax, s.RevisitFirst)
	} else if !f.flags.Changed("revisit-max") {
		s.RevisitMax = max(s.RevisitMin, s.RevisitMax)
	}
	if err := validate(s); err != nil {
		return cli.Usage(err)
	}
	return nil
}

// Change is Apply for a crawl that exists. Its layout cannot change, and its text analysis only while reindexing.
func (f *Flags) Change(s *settings.Settings, reindexing bool) error {
	old := *s
	switch err := f.Apply(s); {
	case err != nil:
		return err
	case s.Blobs != old.Blobs:
		return cli.Usagef("this crawl was made with another --blobs: to move its files, run `seine backup` and then `seine restore --blobs`")
	case s.Layout != old.Layout:
		return cli.Usagef("this crawl has --shards %d --partitions %d: change them with `seine resize`", old.Shards, old.Partitions)
	case !reindexing && (s.NoStem != old.NoStem || s.KoreanWords != old.KoreanWords):
		return cli.Usagef("the index was built with --no-stem=%t --korean-words=%t: give the new choice to `seine reindex`", old.NoStem, old.KoreanWords)
	}
	return nil
}

// overwrite merges through JSON, where each setting has the name of its flag.
func (f *Flags) overwrite(s *settings.Settings) error {
	merged, err := byFlagName(*s)
	if err != nil {
		return err
	}
	given, err := byFlagName(f.given)
	if err != nil {
		return err
	}
	maps.DeleteFunc(given, func(name string, _ json.RawMessage) bool { return !f.flags.Changed(name) })
	maps.Copy(merged, given)
	data, err := json.Marshal(merged)
	*s = settings.Settings{} // or Unmarshal would add to the old maps
	if err != nil {
		return err
	}
	return json.Unmarshal(data, s)
}

func byFlagName(s settings.Settings) (fields map[string]json.RawMessage, err error) {
	data, err := json.Marshal(s)
	if err == nil {
		err = json.Unmarshal(data, &fields)
	}
	return fields, err
}

// validate also makes the checks of the fetcher and the filter, so that no role fails on the settings later.
func validate(s *settings.Settings) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if err := crawler.Check(*s); err != nil {
		return err
	}
	_, err := quality.New(quality.Config{Harmful: s.Harmful, TopicCore: s.TopicCore, TopicAttributes: s.TopicAttributes})
	return err
}
