package settingflags

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/seine-search/seine/cmd/seine/internal/cli"
	"github.com/seine-search/seine/internal/cluster/settings"
)

// scopeValue is the value of --scope. Settings.Validate checks it.
type scopeValue settings.Scope

func (v *scopeValue) Set(s string) error { *v = scopeValue(cli.Normalize(s)); return nil }
func (v *scopeValue) String() string     { return string(*v) }
func (*scopeValue) Type() string         { return "SCOPE" }

// renderValue is the value of --render. Settings.Validate checks it.
type renderValue settings.Render

func (v *renderValue) Set(s string) error { *v = renderValue(cli.Normalize(s)); return nil }
func (v *renderValue) String() string     { return string(*v) }
func (*renderValue) Type() string         { return "WHEN" }

// depthValue is the value of --max-depth: a number of links, or "none", which is stored as -1.
type depthValue int

func (v *depthValue) Set(s string) error {
	n, err := strconv.Atoi(cli.Normalize(s))
	if cli.Normalize(s) == "none" {
		n = -1
	} else if err != nil || n < 0 {
		return errors.New("it must be a number of links, or none")
	}
	*v = depthValue(n)
	return nil
}

func (v *depthValue) String() string {
	if *v < 0 {
		return "none"
	}
	return strconv.Itoa(int(*v))
}

func (*depthValue) Type() string { return "N" }

// retentionValue is the value of --keep-archive: a duration, or "forever", which is stored as 0.
type retentionValue time.Duration

func (v *retentionValue) Set(s string) error {
	if strings.ReplaceAll(cli.Normalize(s), " ", "") == "forever" {
		*v = 0
		return nil
	}
	// A 0 could be meant as "no limit" or as "keep nothing", and the second cannot be undone.
	if err := (*cli.Duration)(v).Set(s); err != nil || *v <= 0 {
		return errors.New("it must be forever, or a time of more than 0 with a unit, such as 12h or 90d")
	}
	return nil
}

func (v *retentionValue) String() string {
	if *v == 0 {
		return "forever"
	}
	return (*cli.Duration)(v).String()
}

func (*retentionValue) Type() string { return "DURATION" }
