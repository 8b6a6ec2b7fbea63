# For `promtool test rules`. In each case the job "seine" has the fault. The other jobs come close to it, as the case's
# name says, and must stay quiet.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one server that answers is enough, and other jobs do not count
    interval: 1m
    input_series:
      - {series: 'up{job="seine", instance="a"}', values: 0x10}
      - {series: 'up{job="seine-quiet", instance="a"}', values: 0x10}
      - {series: 'up{job="seine-quiet", instance="b"}', values: 1x10}
      - {series: 'up{job="database"}', values: 0x10}
    alert_rule_test:
      - {alertname: SeineUnreachable, eval_time: 4m, exp_alerts: []}
      - alertname: SeineUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: seine, severity: critical}
            exp_annotations:
              summary: Prometheus can scrape no server of the crawl.
              remedy: Start a node with --listen, and check the job's address and token. No other alert fires meanwhile.

  - name: one server that is cut off is not the crawl
    interval: 1m
    input_series:
      - {series: 'seine_crawl_up{job="seine", instance="a"}', values: 0x10}
      - {series: 'seine_crawl_up{job="seine-quiet", instance="a"}', values: 0x10}
      - {series: 'seine_crawl_up{job="seine-quiet", instance="b"}', values: 1x10}
    alert_rule_test:
      - {alertname: SeineCrawlUnavailable, eval_time: 4m, exp_alerts: []}
      - alertname: SeineCrawlUnavailable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: seine, severity: critical}
            exp_annotations:
              summary: No server can read the crawl's status.
              remedy: See that two of the three NATS servers are up. On a new fleet, make the crawl with `seine crawl URL`.

  - name: a node that restarts is back in time
    interval: 1m
    input_series:
      - {series: 'seine_stage_nodes{job="seine", stage="indexer"}', values: 0x10}
      - {series: 'seine_stage_nodes{job="seine", stage="fetcher"}', values: 2x10}
      - {series: 'seine_stage_nodes{job="seine-quiet", stage="indexer"}', values: 1x4 0 0 1x3}
    alert_rule_test:
      - {alertname: SeineRoleHasNoNode, eval_time: 4m, exp_alerts: []}
      - alertname: SeineRoleHasNoNode
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: seine, stage: indexer, severity: critical}
            exp_annotations:
              summary: No live node has the indexer role.
              remedy: Start one with `seine node --roles indexer`, or read in its log why it exits.

  - name: a takeover is short, and a role with no node has its own alert
    interval: 1m
    input_series:
      - {series: 'seine_stage_partitions{job="seine", stage="dedup"}', values: 6x10}
      - {series: 'seine_stage_partitions_owned{job="seine", stage="dedup"}', values: 5x10}
      - {series: 'seine_stage_nodes{job="seine", stage="dedup"}', values: 2x10}
      - {series: 'seine_stage_partitions{job="seine-quiet", stage="dedup"}', values: 6x10}
      - {series: 'seine_stage_partitions_owned{job="seine-quiet", stage="dedup"}', values: 6x5 3 6x3}
      - {series: 'seine_stage_nodes{job="seine-quiet", stage="dedup"}', values: 2x10}
      - {series: 'seine_stage_partitions{job="seine-quiet", stage="filter"}', values: 6x10}
      - {series: 'seine_stage_partitions_owned{job="seine-quiet", stage="filter"}', values: 0x10}
      - {series: 'seine_stage_nodes{job="seine-quiet", stage="filter"}', values: 0x10}
    alert_rule_test:
      - {alertname: SeinePartitionHasNoOwner, eval_time: 4m, exp_alerts: []}
      - alertname: SeinePartitionHasNoOwner
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: seine, stage: dedup, severity: critical}
            exp_annotations:
              summary: The dedup has nodes, and yet a partition with no owner.
              remedy: Run `seine status` for the cause, such as a full disk or a blob store that fails.

  - name: a repair ends it
    interval: 1m
    input_series:
      - {series: 'seine_losses{job="seine"}', values: 0x4 1 1 0}
      - {series: 'seine_losses{job="seine-quiet"}', values: 1x4 0}
    alert_rule_test:
      - {alertname: SeineLogLostData, eval_time: 7m, exp_alerts: []}
      - alertname: SeineLogLostData
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: seine, severity: critical}
            exp_annotations:
              summary: A log has lost entries, so pages or captures may be missing.
              remedy: Check the disks of the NATS servers, and run `seine repair`.

  - name: one late entry is not a lag
    interval: 1m
    input_series:
      - {series: 'seine_stage_behind_seconds{job="seine", stage="indexer"}', values: 90x30}
      - {series: 'seine_stage_behind_seconds{job="seine-quiet", stage="indexer"}', values: 1x15 300 1x14}
    alert_rule_test:
      - {alertname: SeineStageBehind, eval_time: 9m, exp_alerts: []}
      - alertname: SeineStageBehind
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: seine, stage: indexer, severity: warning}
            exp_annotations:
              summary: Entries wait for over a minute before the indexer applies them.
              remedy: Add indexer nodes, up to one for each partition, or give them more CPU or a faster disk.

  - name: some back-pressure is normal
    interval: 1m
    input_series:
      - {series: 'seine_held_back{job="seine"}', values: 1x20 0 1x10}
      - {series: 'seine_held_back{job="seine-quiet"}', values: 0x9 1x3 0x9 1x3 0x3}
    alert_rule_test:
      - {alertname: SeineFetchingHeldBack, eval_time: 14m, exp_alerts: []}
      - alertname: SeineFetchingHeldBack
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: seine, severity: warning}
            exp_annotations:
              summary: A stage that lags stops fetching most of the time.
              remedy: Run `seine status` to see which, and add nodes with that role.

  - name: a crawl may be slow, paused or finished
    interval: 1m
    input_series:
      - {series: 'seine_urls{job="seine", state="queued"}', values: 50x60}
      - {series: 'seine_fetch_requests_total{job="seine"}', values: 900+0x60}
      - {series: 'seine_paused{job="seine"}', values: 0x60}
      - {series: 'seine_urls{job="seine-slow", state="queued"}', values: 50x60}
      - {series: 'seine_fetch_requests_total{job="seine-slow"}', values: 900+1x60}
      - {series: 'seine_paused{job="seine-slow"}', values: 0x60}
      - {series: 'seine_urls{job="seine-paused", state="queued"}', values: 50x60}
      - {series: 'seine_fetch_requests_total{job="seine-paused"}', values: 900+0x60}
      - {series: 'seine_paused{job="seine-paused"}', values: 1x60}
      - {series: 'seine_urls{job="seine-finished", state="queued"}', values: 0x60}
      - {series: 'seine_fetch_requests_total{job="seine-finished"}', values: 900+0x60}
      - {series: 'seine_paused{job="seine-finished"}', values: 0x60}
      - {series: 'seine_urls{job="seine-finished", state="indexed"}', values: 900x60}
    alert_rule_test:
      - {alertname: SeineCrawlStalled, eval_time: 40m, exp_alerts: []}
      - alertname: SeineCrawlStalled
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: seine, severity: warning}
            exp_annotations:
              summary: URLs are queued, and nothing has been fetched for an hour.
              remedy: Run `seine status` for the cause. If the crawl has reached --max-pages, raise that or run `seine pause`.

  - name: missing pages are not failures, and a few requests say nothing
    interval: 1m
    input_series:
      - {series: 'seine_fetch_responses_total{job="seine", class="2xx"}', values: 0+40x30}
      - {series: 'seine_fetch_responses_total{job="seine", class="5xx"}', values: 0+30x30}
      - {series: 'seine_fetch_responses_total{job="seine", class="none"}', values: 0+30x30}
      - {series: 'seine_fetch_requests_total{job="seine"}', values: 0+100x30}
      - {series: 'seine_fetch_responses_total{job="seine-quiet", class="4xx"}', values: 0+80x30}
      - {series: 'seine_fetch_responses_total{job="seine-quiet", class="none"}', values: 0+20x30}
      - {series: 'seine_fetch_requests_total{job="seine-quiet"}', values: 0+100x30}
      - {series: 'seine_fetch_responses_total{job="seine-idle", class="none"}', values: 0+1x30}
      - {series: 'seine_fetch_requests_total{job="seine-idle"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: SeineFetchesFailing, eval_time: 10m, exp_alerts: []}
      - alertname: SeineFetchesFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: seine, severity: warning}
            exp_annotations:
              summary: Over half of the requests to sites get a server error or no response.
              remedy: Check the fetchers' DNS, network and proxy. The console's Hosts page shows the errors of each host.

  - name: old dead letters are not new after a change of owner
    interval: 1m
    input_series:
      - {series: 'seine_stage_set_aside{job="seine", stage="filter"}', values: 3x9 4x10}
      - {series: 'seine_stage_set_aside{job="seine-quiet", stage="filter"}', values: 3x9 stale _ 3x8}
    alert_rule_test:
      - {alertname: SeineMessagesSetAside, eval_time: 9m, exp_alerts: []}
      - alertname: SeineMessagesSetAside
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: seine, stage: filter, severity: warning}
            exp_annotations:
              summary: The filter could not process a message in the last hour.
              remedy: Report it as a bug, with the node's log and the message, which is under aside/ in the blob store.

  - name: stores add up, and two servers' reports of one store do not
    interval: 1m
    input_series:
      - {series: 'seine_store_bytes{job="seine", store="archive"}', values: 4e9+5e6x120}
      - {series: 'seine_store_bytes{job="seine", store="index"}', values: 2e9+2e6x120}
      - {series: 'seine_store_bytes{job="seine-quiet", store="archive", instance="a"}', values: 4e9+5e6x120}
      - {series: 'seine_store_bytes{job="seine-quiet", store="archive", instance="b"}', values: 4e9+5e6x120}
    alert_rule_test:
      - {alertname: SeineStorageRunningOut, eval_time: 50m, exp_alerts: []}
      - alertname: SeineStorageRunningOut
        eval_time: 2h
        exp_alerts:
          - exp_labels: {job: seine, severity: warning}
            exp_annotations:
              summary: At its present rate, the crawl outgrows its storage within a day.
              remedy: Make more room, and raise the limit in this rule. `seine status` shows what each store takes.

  - name: bad queries and other routes do not count
    interval: 1m
    input_series:
      - {series: 'seine_http_requests_total{job="seine", route="GET /api/v1/search", code="200"}', values: 0+90x20}
      - {series: 'seine_http_requests_total{job="seine", route="GET /search", code="503"}', values: 0+10x20}
      - {series: 'seine_http_requests_total{job="seine-quiet", route="GET /api/v1/search", code="200"}', values: 0+50x20}
      - {series: 'seine_http_requests_total{job="seine-quiet", route="GET /api/v1/search", code="400"}', values: 0+49x20}
      - {series: 'seine_http_requests_total{job="seine-quiet", route="GET /api/v1/search", code="500"}', values: 0+1x20}
      - {series: 'seine_http_requests_total{job="seine-quiet", route="GET /readyz", code="503"}', values: 0+60x20}
    alert_rule_test:
      - {alertname: SeineSearchFailing, eval_time: 9m, exp_alerts: []}
      - alertname: SeineSearchFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: seine, severity: critical}
            exp_annotations:
              summary: Over 5% of searches fail.
              remedy: Run `seine status`, and read the search nodes' logs. Start more of them if they are overloaded.

  - name: a few searches may be slow
    interval: 1m
    input_series:
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine", route="GET /api/v1/search", le="0.729"}', values: 0+85x60}
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine", route="GET /api/v1/search", le="2.187"}', values: 0+100x60}
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine", route="GET /api/v1/search", le="+Inf"}', values: 0+100x60}
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine-quiet", route="GET /api/v1/search", le="0.729"}', values: 0+95x60}
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine-quiet", route="GET /api/v1/search", le="2.187"}', values: 0+100x60}
      - {series: 'seine_http_request_duration_seconds_bucket{job="seine-quiet", route="GET /api/v1/search", le="+Inf"}', values: 0+100x60}
    alert_rule_test:
      - {alertname: SeineSearchSlow, eval_time: 14m, exp_alerts: []}
      - alertname: SeineSearchSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: seine, severity: warning}
            exp_annotations:
              summary: Over a tenth of searches take more than 0.7 seconds.
              remedy: Add search nodes, or give them enough memory to keep their shards cached.

  - name: one failed download is tried again
    interval: 1m
    input_series:
      - {series: 'seine_index_refresh_failing{job="seine", instance="a"}', values: 1x20}
      - {series: 'seine_index_refresh_failing{job="seine-quiet", instance="b"}', values: 0x17 1x2}
    alert_rule_test:
      - {alertname: SeineExportedIndexRefused, eval_time: 14m, exp_alerts: []}
      - alertname: SeineExportedIndexRefused
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: seine, instance: a, severity: warning}
            exp_annotations:
              summary: A server cannot take the latest generation of its exported index.
              remedy: Read the cause in that server's log. If a file is damaged, run `seine export index` again.

  - name: a warning may pass by itself
    interval: 1m
    input_series:
      - {series: 'seine_warnings{job="seine"}', values: 1x40}
      - {series: 'seine_warnings{job="seine-quiet"}', values: 0x19 2x20}
    alert_rule_test:
      - {alertname: SeineStatusWarns, eval_time: 29m, exp_alerts: []}
      - alertname: SeineStatusWarns
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: seine, severity: info}
            exp_annotations:
              summary: The crawl's status has had a warning for half an hour.
              remedy: Run `seine status`, which shows each warning.

  - name: with no job of Seine's at all, the alert has no job
    interval: 1m
    input_series:
      - {series: 'up{job="database"}', values: 1x10}
    alert_rule_test:
      - alertname: SeineUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Prometheus can scrape no server of the crawl.
              remedy: Start a node with --listen, and check the job's address and token. No other alert fires meanwhile.
