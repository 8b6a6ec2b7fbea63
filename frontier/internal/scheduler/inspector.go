package scheduler

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/seine-search/seine/frontier/internal/scope"
	"github.com/seine-search/seine/internal/format/weburl"
	"github.com/seine-search/seine/proto"
)

const (
	// maxRead bounds the records that are read for one reply, during which the partition does nothing else.
	maxRead = 20 * batchSize
	// freshnessSample is about the most URLs of a host from which its freshness is estimated.
	freshnessSample = 10 * batchSize
)

// inspector describes URLs and hosts for the commands and the console.
type inspector struct {
	clock      *clock
	config     *config
	stats      *stats
	scope      *scope.Scope
	hosts      *hostStore
	politeness *politeness
	robots     *robotsStore
	budget     *pageBudget
	urls       *urlStore
	renders    *renders
	revisits   *revisits
}

func newInspector(
	clock *clock, config *config, stats *stats, scope *scope.Scope, hosts *hostStore, politeness *politeness,
	robots *robotsStore, budget *pageBudget, urls *urlStore, renders *renders, revisits *revisits,
) *inspector {
	return &inspector{clock, config, stats, scope, hosts, politeness, robots, budget, urls, renders, revisits}
}

// lookUpURLs describes the given URLs, in order. An unknown one has no state.
func (in *inspector) lookUpURLs(urls []string) *proto.URLList {
	list := &proto.URLList{}
	for _, url := range urls {
		info, u := &proto.URLInfo{Url: url}, weburl.Trusted(url)
		if h := in.hosts.find(u); h != nil {
			if rec := in.urls.load(h, refOf(u)); rec.known() {
				info = in.describeURL(rec)
			}
		}
		list.Urls = append(list.Urls, info)
	}
	return list
}

// listURLs returns the next URLs that match a request, and a cursor if there may be more.
func (in *inspector) listURLs(request *proto.URLRequest) *proto.URLList {
	var onlyHost string
	if root := rootOfHost(request.Host); request.Host != "" && !root.IsZero() {
		onlyHost = hostID(root)
	}
	list, limit, anyState := &proto.URLList{}, int(cmp.Or(request.Limit, batchSize)), len(request.States) == 0
	from, read := string(request.Cursor), 0
scan:
	for {
		for row := range in.urls.scan(onlyHost, from) {
			if read++; read > maxRead || len(list.Urls) >= limit {
				list.Cursor = []byte(row.key)
				return list
			}
			h := in.hosts.byID(row.hostID())
			if !anyState && h.Tally.In(request.States...) <= 0 || request.SeedsOnly && !h.mayHaveSeeds() {
				from = keyAfterHost(h.id)
				continue scan
			}
			if request.SeedsOnly && !row.isSeed() {
				continue
			}
			if rec, ok := in.urls.decode(h, row); ok && (anyState || slices.Contains(request.States, rec.State)) {
				list.Urls = append(list.Urls, in.describeURL(rec))
			}
		}
		return list
	}
}

func (in *inspector) describeURL(rec urlRecord) *proto.URLInfo {
	info := &proto.URLInfo{
		Url: rec.url().String(), State: rec.State, Reason: rec.Reason, FoundOn: rec.referrer(), Depth: rec.Depth,
		Discovered: rec.Discovered, Fetched: rec.Fetched, Target: rec.Location, History: rec.Fetches, Anchors: rec.Anchors,
		Version: rec.latestVersion(), AwaitsRestore: rec.AwaitsRestore, Stamp: rec.Verdict.GetStamp(), Seed: describeSeed(in.scope, rec),
	}
	_, info.Due = rec.timer()
	if rec.queued() || rec.awaitsRender() {
		info.Due = in.clock.millis()
	}
	if rec.stored() || rec.AwaitsRestore {
		info.CopyVersion = rec.Copy.GetVersion()
	}
	if rec.stored() && len(rec.History) > 0 {
		info.ChangesPerDay = float64(rec.Rate) * (24 * time.Hour).Seconds()
	}
	if v := rec.Verdict; rec.stored() && v.GetState() == rec.State {
		info.Target, info.Signals = cmp.Or(v.Kept, rec.Location), v.Signals
		info.Reason = strings.Trim(v.Reason+"; "+rec.Reason, "; ")
	}
	if rec.State == proto.State_STATE_MIRROR {
		info.Target = rec.host.preferred() + rec.path()
	}
	if rec.awaitsRender() {
		info.Reason = in.renders.reason(rec)
	}
	if info.Reason == "" {
		info.Reason = in.defaultReason(rec)
	}
	return info
}

// defaultReason explains a state for which the record gives no reason.
func (in *inspector) defaultReason(rec urlRecord) string {
	c, isNew := in.config, rec.Ordinal == 0
	switch origin := rec.host.origin(rec.scheme()); {
	case rec.State == proto.State_STATE_INDEXED && rec.Copy.GetSource() == proto.Copy_SOURCE_SCRIPTED_HTML && !c.Renders():
		return "it can be found by search, but scripts seem to draw most of it: --render auto would read that too"
	case rec.State == proto.State_STATE_INDEXED:
		return "it can be found by search"
	case rec.State != proto.State_STATE_QUEUED:
		return "it is on its way to the index"
	case isNew && c.MaxPagesPerHost > 0 && mayHavePages(rec.host.Tally) >= c.MaxPagesPerHost:
		return fmt.Sprintf("its host has reached --max-pages-per-host %d", c.MaxPagesPerHost)
	case isNew && c.MaxPages > 0 && in.budget.left() == 0:
		return fmt.Sprintf("the crawl has reached --max-pages %d", c.MaxPages)
	case c.Paused:
		return "the crawl is paused"
	case in.politeness.tooSlow(rec.host):
		return tooSlowReason(rec.host)
	case origin.Failure != "":
		return "it waits for its host: " + origin.Failure
	default:
		return "it waits for its turn"
	}
}

// listHosts returns the partition's tally and, as the request says, no host, one host or the next hosts.
func (in *inspector) listHosts(request *proto.HostRequest) *proto.HostList {
	list := &proto.HostList{Tally: in.stats.tally()}
	switch {
	case request.TallyOnly:
	case request.Host != "":
		if h := in.hosts.find(rootOfHost(request.Host)); h != nil {
			info := in.describeHost(h, request.Freshness)
			info.Robots = in.robots.text(h)
			list.Hosts = append(list.Hosts, info)
		}
	default:
		list.Hosts, list.Cursor = in.nextHosts(request)
	}
	return list
}

func (in *inspector) nextHosts(request *proto.HostRequest) (infos []*proto.HostInfo, cursor []byte) {
	in.hosts.flush()
	read := 0
	for id := range in.hosts.ids(string(request.Cursor)) {
		if read++; read > maxRead || len(infos) >= int(cmp.Or(request.Limit, batchSize)) {
			return infos, []byte(id)
		}
		h := in.hosts.byID(id)
		urls, outside := h.Tally.URLs(), h.Tally.In(proto.State_STATE_OUT_OF_SCOPE)
		if urls == 0 || outside > 0 && outside == urls {
			continue // it was only linked to
		}
		infos = append(infos, in.describeHost(h, request.Freshness))
		if request.Freshness {
			read += int(min(urls, freshnessSample))
		}
	}
	return infos, nil
}

func (in *inspector) describeHost(h *host, freshness bool) *proto.HostInfo {
	info := &proto.HostInfo{
		Host: h.Name, Tally: protobuf.CloneOf(h.Tally), Gap: int64(in.politeness.gap(h)), Address: h.Address, Blocked: h.Blocked,
		Trouble: cmp.Or(h.Https.GetFailure(), h.Http.GetFailure()), MirrorOf: h.preferred(), Mirrors: slices.Clone(h.Mirrors),
		Queued: h.QueuedNew + h.QueuedAgain + h.Tally.ToRender,
	}
	if h.PausedUntil > in.clock.millis() {
		info.PausedUntil = h.PausedUntil
	}
	if freshness {
		info.FreshPages = in.freshPages(h)
	}
	return info
}

// freshPages estimates how many of a host's stored pages are unchanged at their source.
func (in *inspector) freshPages(h *host) float64 {
	stored := h.Tally.Held()
	if stored == 0 {
		return 0
	}
	var fresh, sampled float64
	stride, read := 1+h.Tally.URLs()/freshnessSample, int64(0)
	for row := range in.urls.scanHost(h.id, "") {
		if read++; read%stride != 0 {
			continue
		}
		if rec, ok := in.urls.decode(h, row); ok && rec.stored() {
			fresh += in.revisits.freshness(rec)
			sampled++
		}
	}
	return fresh / max(sampled, 1) * float64(stored)
}
