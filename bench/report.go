package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

// unit is what follows a figure.
type unit string

const (
	plain     unit = ""
	times     unit = "×"
	percent   unit = "%"
	seconds   unit = " s"
	micros    unit = " µs"
	mebibytes unit = " MiB"
	perSecond unit = "/s"

	mebibyte = 1 << 20
)

// format keeps three significant digits, and all those before the point.
func (u unit) format(value float64) string {
	if math.Abs(value) >= 100 {
		return humanize.Commaf(math.Round(value)) + string(u)
	}
	return fmt.Sprintf("%.3g%s", value, u)
}

// target is a bound on a figure or on a ratio. The zero value asks for nothing.
type target struct {
	sign  string
	bound float64
}

func atMost(bound float64) target  { return target{"≤", bound} }
func atLeast(bound float64) target { return target{"≥", bound} }

func (t target) judge(value float64, u unit) (wanted, verdict string) {
	if t.sign == "" {
		return "", ""
	}
	if verdict = "**missed**"; t.sign == "≤" && value <= t.bound || t.sign == "≥" && value >= t.bound {
		verdict = "met"
	}
	return t.sign + " " + u.format(t.bound), verdict
}

// report is a Markdown table. Each ratio in it is Seine's figure over the one beside it.
type report struct{ rows [][6]string }

func (r *report) heading(format string, args ...any) {
	r.text("**"+fmt.Sprintf(format, args...)+"**", "")
}

func (r *report) text(measure, text string) { r.rows = append(r.rows, [6]string{measure, text}) }

// figure adds a figure of Seine's alone.
func (r *report) figure(measure string, value float64, u unit, t target) {
	wanted, verdict := t.judge(value, u)
	r.rows = append(r.rows, [6]string{measure, u.format(value), "", "", wanted, verdict})
}

// ratio adds a figure and the one that it is compared with.
func (r *report) ratio(measure string, value float64, against string, other float64, u unit, t target) {
	wanted, verdict := t.judge(value/other, times)
	r.rows = append(r.rows, [6]string{measure, u.format(value), against + ": " + u.format(other), times.format(value / other), wanted, verdict})
}

// compare sets Seine, the first of the programs, against each of the others.
func (r *report) compare(measure string, programs []string, value func(program string) float64, u unit, targets map[string]target) {
	if len(programs) == 1 {
		r.figure(measure, value(seine), u, target{})
	}
	for _, peer := range programs[1:] {
		r.ratio(measure, value(seine), peer, value(peer), u, targets[peer])
	}
}

func (r *report) String() string {
	var table strings.Builder
	table.WriteString("| Measure | Seine | Against | Ratio | Target | Result |\n|---|--:|--:|--:|--:|---|\n")
	for _, row := range r.rows {
		table.WriteString("| " + strings.Join(row[:], " | ") + " |\n")
	}
	return table.String()
}

// quantile interpolates between the two nearest values. With no values it is not a number, which meets no target.
func quantile[T any](q float64, samples []T, value func(T) float64) float64 {
	if len(samples) == 0 {
		return math.NaN()
	}
	values := make([]float64, len(samples))
	for i, sample := range samples {
		values[i] = value(sample)
	}
	slices.Sort(values)
	below, fraction := math.Modf(q * float64(len(values)-1))
	low, high := values[int(below)], values[min(int(below)+1, len(values)-1)]
	return low + fraction*(high-low)
}

func median[T any](samples []T, value func(T) float64) float64 { return quantile(0.5, samples, value) }

func comma(n int) string { return humanize.Comma(int64(n)) }

// describeMachine includes the load, since figures from a busy machine mean little.
func describeMachine() string {
	find := func(path, pattern string) string {
		data, _ := os.ReadFile(path)
		if match := regexp.MustCompile(pattern).FindSubmatch(data); match != nil {
			return string(match[1])
		}
		return "unknown"
	}
	return fmt.Sprintf("%d %s cores (%s), %.0f GiB of memory, Linux %s, %s. Load average at the start: %s.",
		runtime.NumCPU(), runtime.GOARCH, find("/proc/cpuinfo", `model name\s*: (.*)`), procMemory("/proc/meminfo", "MemTotal")/1024,
		find("/proc/sys/kernel/osrelease", `(\d+\.\d+)`), runtime.Version(), find("/proc/loadavg", `(\S+)`))
}
