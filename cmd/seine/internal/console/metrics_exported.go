package console

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/seine-search/seine/internal/index/exported"
)

// exportedCollector describes the generation of an exported index that is being served.
type exportedCollector struct{ reader *exported.Reader }

// Describe sends nothing, as crawlCollector's does.
func (exportedCollector) Describe(chan<- *prometheus.Desc) {}

func (c exportedCollector) Collect(out chan<- prometheus.Metric) {
	g, err := c.reader.Acquire()
	if err != nil {
		return
	}
	defer g.Release()
	e := emitter{out: out}
	e.gauge("documents", "Documents that can be found by search.", float64(g.Documents()))
	e.gauge("index_generation", "The generation of the exported index that is served.", float64(g.Generation))
	e.gauge("index_exported_timestamp_seconds", "When that generation was exported.", float64(g.Exported.Unix()))
	e.gauge("index_refresh_failing", "Whether the latest generation could not be read or was refused.", oneIf(c.reader.Failure() != nil))
}
