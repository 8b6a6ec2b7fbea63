package scheduler

import "github.com/seine-search/seine/proto"

// Quota is what a partition has been granted of --max-pages, and what it needs.
type Quota struct {
	Granted uint64
	Used    uint64 // the pages that it has, or may have once its visits and renders end
	Starved bool   // it could use more
	Idle    bool   // it has no use for what it was granted beyond Used
}

// pageBudget enforces --max-pages-per-host, and this partition's part of --max-pages.
// The partitions reserve their quotas from a common total.
type pageBudget struct {
	granted  uint64 // the pages that the partition may have in all
	reserved uint64 // new URLs in visits in flight, each of which may become a page
	starved  bool   // a host was skipped because nothing was left

	config    *config
	stats     *stats
	workbench *workbench
}

func newPageBudget(config *config, stats *stats, workbench *workbench) *pageBudget {
	return &pageBudget{config: config, stats: stats, workbench: workbench}
}

// mayHavePages counts the pages, and the new URLs that may become pages once they are rendered.
func mayHavePages(t *proto.Tally) uint64 { return t.Pages + uint64(t.NewToRender) }

func (b *pageBudget) used() uint64 { return mayHavePages(b.stats.status.Tally) + b.reserved }
func (b *pageBudget) left() uint64 { return b.granted - min(b.granted, b.used()) }

func (b *pageBudget) quota() Quota {
	return Quota{Granted: b.granted, Used: b.used(), Starved: b.starved}
}

func (b *pageBudget) grant(pages uint64) {
	if pages > b.granted {
		b.wakeStarvedHosts()
	}
	b.granted = pages
}

// allowance returns how many new URLs, up to n, a visit to a host may have.
func (b *pageBudget) allowance(h *host, n int) int {
	allowed := uint64(n)
	if limit := b.config.MaxPagesPerHost; limit > 0 {
		allowed = min(allowed, limit-min(limit, mayHavePages(h.Tally)))
	}
	if b.config.MaxPages > 0 && allowed > 0 {
		// The waiting hosts share what is left, so that the first does not take it all.
		left := b.left()
		allowed = min(allowed, max(left/uint64(1+b.workbench.len()), min(left, 1)))
		b.starved = b.starved || allowed == 0
	}
	return int(allowed)
}

func (b *pageBudget) reserve(pages uint32) { b.reserved += uint64(pages) }

// consume ends the reservation of a URL that has become a page.
func (b *pageBudget) consume() { b.reserved-- }

// release ends the reservations of URLs that have not become pages.
func (b *pageBudget) release(pages uint32) {
	b.reserved -= uint64(pages)
	if b.left() > 0 {
		b.wakeStarvedHosts()
	}
}

// reconsider follows a URL's leaving the render queue. If it gives no page, there is room for another.
func (b *pageBudget) reconsider(h *host) {
	b.release(0)
	b.workbench.add(h)
}

func (b *pageBudget) wakeStarvedHosts() {
	if b.starved {
		b.starved = false
		b.workbench.rescan()
	}
}
