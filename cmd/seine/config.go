package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/seine-search/seine/internal/textfile"
)

// Annotations of flags.
const (
	// pathFlag marks a file name, which in a configuration file is relative to that file.
	pathFlag = "seine-path"
	// typedFlag marks a flag that only the command line sets, because it means something else to another command.
	typedFlag = "seine-typed"
)

func markPaths(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		_ = flags.SetAnnotation(name, pathFlag, []string{"true"}) // the flag exists
	}
}

func flagNames(cmd *cobra.Command) (names []string) {
	collect := func(f *pflag.Flag) { names = append(names, f.Name) }
	cmd.LocalFlags().VisitAll(collect)
	cmd.InheritedFlags().VisitAll(collect)
	return names
}

// completeFlags sets each flag that was not typed from its SEINE_ variable or, failing that, from --config.
func (a *app) completeFlags(cmd *cobra.Command) (err error) {
	flags := cmd.Flags()
	open := func(f *pflag.Flag) bool {
		return f != nil && !f.Changed && f.Annotations[typedFlag] == nil && f.Name != "help" && f.Name != "version"
	}
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "SEINE_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && open(f) {
			if cause := setFlag(f, value); cause != nil {
				err = fmt.Errorf("%s: %w", variable, cause)
			}
		}
	})
	if err != nil || a.config == "" {
		return err
	}
	config, err := readConfig(a.config, cmd.Root())
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(config)) {
		f := flags.Lookup(key)
		if !open(f) {
			continue
		}
		if _, list := f.Value.(pflag.SliceValue); !list && len(config[key]) != 1 {
			return fmt.Errorf("%s: %s takes one value, not a list", a.config, key)
		}
		for _, value := range config[key] {
			if f.Annotations[pathFlag] != nil && value != "" && value != "-" && !filepath.IsAbs(value) {
				value = filepath.Join(filepath.Dir(a.config), value)
			}
			if err := setFlag(f, value); err != nil {
				return fmt.Errorf("%s: %s: %w", a.config, key, err)
			}
		}
	}
	return nil
}

// setFlag is FlagSet.Set without the value in its error, since that may be a secret.
func setFlag(f *pflag.Flag, value string) error {
	f.Changed = true
	return f.Value.Set(strings.TrimSpace(value))
}

// readConfig reads a TOML file whose keys are the names of flags, of any command.
func readConfig(path string, root *cobra.Command) (map[string][]string, error) {
	data, err := textfile.ReadAll(path)
	if err != nil {
		return nil, fmt.Errorf("--config: %w", err)
	}
	var document map[string]any // TOML's values are of several types
	if err := toml.Unmarshal(data, &document); err != nil {
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := at.Position()
			return nil, fmt.Errorf(`%s:%d: %s (text and durations need quotes, as in delay = "2s")`, path, line, strings.TrimPrefix(err.Error(), "toml: "))
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var known []string
	for _, cmd := range root.Commands() {
		known = append(known, flagNames(cmd)...)
	}
	config := map[string][]string{}
	for written, value := range document {
		key := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(written)), "_", "-")
		if _, section := value.(map[string]any); section {
			return nil, fmt.Errorf("%s: there are no sections such as [%s]; each key is the name of a flag", path, written)
		}
		if !slices.Contains(known, key) {
			return nil, fmt.Errorf("%s: unknown key %q%s", path, written, suggest(key, known, "", "; each key is the name of a flag"))
		}
		if _, twice := config[key]; twice {
			return nil, fmt.Errorf("%s: %s is given twice", path, key)
		}
		values, list := value.([]any)
		if !list {
			values = []any{value}
		}
		config[key] = []string{}
		for _, v := range values {
			config[key] = append(config[key], fmt.Sprint(v))
		}
	}
	return config, nil
}
