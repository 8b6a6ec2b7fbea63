package settingflags

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/cluster/settings"
	"github.com/seine-search/seine/internal/content/blocklist"
	"github.com/seine-search/seine/internal/content/classify"
	"github.com/seine-search/seine/internal/content/quality"
	"github.com/seine-search/seine/internal/format/place"
	"github.com/seine-search/seine/internal/format/textfile"
	"github.com/seine-search/seine/storage"
)

// Load reads the files that the flags name. Call it before the crawl is opened, so that a mistake leaves nothing behind.
func (f *Flags) Load(warn func(error)) (err error) {
	s := &f.given
	for _, list := range []*[]string{&s.Include, &s.Exclude, &s.Headers, &s.Mirrors, &f.blocklists, &f.harmful} {
		*list = slices.DeleteFunc(*list, func(value string) bool { return value == "" }) // an empty value is how a flag clears its list
	}
	s.Blobs, err = BlobsPlace(s.Blobs)
	if err != nil {
		return err
	}
	for _, file := range []struct {
		flag, path string
		read       func(string) error
	}{
		{"ca", f.ca, func(path string) (err error) { s.CA, err = textfile.ReadAll(path); return err }},
		{"topic-core", f.topicCore, func(path string) (err error) { s.TopicCore, err = quality.ReadTerms(path); return err }},
		{"topic-attributes", f.topicAttributes, func(path string) (err error) { s.TopicAttributes, err = quality.ReadTerms(path); return err }},
		{"classifier", f.classifier, f.loadClassifier},
		{"harmful", strings.Join(f.harmful, ""), func(string) error { return f.loadHarmful() }},
		{"blocklist", strings.Join(f.blocklists, ""), func(string) error { return f.loadBlocklists(warn) }},
	} {
		if file.path == "" {
			continue
		}
		if err := file.read(file.path); err != nil {
			return fmt.Errorf("--%s: %w", file.flag, err)
		}
	}
	return nil
}

// BlobsPlace checks the value of --blobs. It refuses to take an unknown kind of URL for the name of a directory,
// since the location cannot be changed later.
func BlobsPlace(typed string) (string, error) {
	if typed == "" {
		return "", nil
	}
	normal, err := place.Normalize(typed)
	if err != nil {
		return "", cli.Usagef("--blobs must be a directory or s3://bucket/prefix")
	}
	return normal, nil
}

// addAttachment keeps data for Store, and returns the name by which the settings refer to it.
func (f *Flags) addAttachment(data []byte) string {
	f.attachments = append(f.attachments, data)
	return settings.AttachmentName(data)
}

func (f *Flags) loadClassifier(path string) error {
	model, err := os.ReadFile(path)
	if err == nil {
		_, err = classify.Load(model)
	}
	f.given.Classifier = f.addAttachment(model)
	return err
}

func (f *Flags) loadHarmful() error {
	f.given.Harmful = map[string]string{}
	for _, pair := range f.harmful {
		category, path, ok := strings.Cut(pair, "=")
		if path = strings.TrimSpace(path); !ok || category == "" {
			return cli.Usagef("%q must have the form CATEGORY=FILE", pair)
		}
		f.given.Harmful[category] = ""
		if path != "" {
			terms, err := textfile.ReadAll(path)
			if err != nil {
				return err
			}
			f.given.Harmful[category] = string(terms)
		}
	}
	return nil
}

func (f *Flags) loadBlocklists(warn func(error)) error {
	var builder blocklist.Builder
	for _, path := range f.blocklists {
		if err := addBlocklist(&builder, path, warn); err != nil {
			return err
		}
	}
	data, err := builder.Build().MarshalBinary()
	f.given.Blocklist = f.addAttachment(data)
	runtime.GC() // or the builder's memory would count as live, and set how far the crawl's heap may grow
	return err
}

func addBlocklist(builder *blocklist.Builder, path string, warn func(error)) error {
	r, err := textfile.Open(path)
	if err != nil {
		return err
	}
	defer r.Close()
	return builder.AddFile(r, warn)
}

// Store puts the attachments where the nodes will look for them.
func (f *Flags) Store(ctx context.Context, blobs storage.Store) error {
	for _, data := range f.attachments {
		if err := settings.Attach(ctx, blobs, data); err != nil {
			return err
		}
	}
	return nil
}
