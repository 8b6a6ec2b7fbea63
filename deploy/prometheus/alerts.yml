# Alerts for Seine; see docs/deployment.md. Each job whose name begins with "seine" is one crawl.
# Every server reports the whole crawl, so the rules take the max of its servers and not the sum.
groups:
  - name: seine
    rules:
      - alert: SeineUnreachable
        expr: max by (job) (up{job=~"seine.*"}) == 0 or absent(up{job=~"seine.*"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus can scrape no server of the crawl.
          remedy: Start a node with --listen, and check the job's address and token. No other alert fires meanwhile.

      - alert: SeineCrawlUnavailable
        expr: max by (job) (seine_crawl_up) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No server can read the crawl's status.
          remedy: See that two of the three NATS servers are up. On a new fleet, make the crawl with `seine crawl URL`.

      - alert: SeineRoleHasNoNode
        expr: max by (job, stage) (seine_stage_nodes) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No live node has the {{ $labels.stage }} role.
          remedy: Start one with `seine node --roles {{ $labels.stage }}`, or read in its log why it exits.

      - alert: SeinePartitionHasNoOwner
        expr: |
          max by (job, stage) (seine_stage_partitions_owned) < max by (job, stage) (seine_stage_partitions)
          and max by (job, stage) (seine_stage_nodes) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.stage }} has nodes, and yet a partition with no owner.
          remedy: Run `seine status` for the cause, such as a full disk or a blob store that fails.

      - alert: SeineLogLostData
        expr: max by (job) (seine_losses) > 0
        labels: {severity: critical}
        annotations:
          summary: A log has lost entries, so pages or captures may be missing.
          remedy: Check the disks of the NATS servers, and run `seine repair`.

      # Averages, because back-pressure comes and goes.
      - alert: SeineStageBehind
        expr: max by (job, stage) (avg_over_time(seine_stage_behind_seconds[10m])) > 60
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Entries wait for over a minute before the {{ $labels.stage }} applies them.
          remedy: Add {{ $labels.stage }} nodes, up to one for each partition, or give them more CPU or a faster disk.

      - alert: SeineFetchingHeldBack
        expr: max by (job) (avg_over_time(seine_held_back[15m])) > 0.8
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A stage that lags stops fetching most of the time.
          remedy: Run `seine status` to see which, and add nodes with that role.

      - alert: SeineCrawlStalled
        expr: |
          max by (job) (seine_urls{state="queued"}) > 0
          and max by (job) (rate(seine_fetch_requests_total[15m])) == 0
          and max by (job) (seine_paused) == 0
        for: 45m
        labels: {severity: warning}
        annotations:
          summary: URLs are queued, and nothing has been fetched for an hour.
          remedy: Run `seine status` for the cause. If the crawl has reached --max-pages, raise that or run `seine pause`.

      - alert: SeineFetchesFailing
        expr: |
          max by (job) (
            sum by (job, instance) (rate(seine_fetch_responses_total{class=~"5xx|none"}[15m]))
            / sum by (job, instance) (rate(seine_fetch_responses_total[15m]))
          ) > 0.5
          and max by (job) (increase(seine_fetch_requests_total[15m])) > 100
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over half of the requests to sites get a server error or no response.
          remedy: Check the fetchers' DNS, network and proxy. The console's Hosts page shows the errors of each host.

      - alert: SeineMessagesSetAside
        expr: max by (job, stage) (delta(seine_stage_set_aside[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.stage }} could not process a message in the last hour.
          remedy: Report it as a bug, with the node's log and the message, which is under aside/ in the blob store.

      # Seine does not know how much room it has, so put your own limit here. This one is what NATS uses of the Helm
      # chart's default volume: three quarters of 20 GiB.
      - alert: SeineStorageRunningOut
        expr: sum by (job) (max by (job, store) (predict_linear(seine_store_bytes[6h], 24 * 3600))) > 15 * 2^30
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: At its present rate, the crawl outgrows its storage within a day.
          remedy: Make more room, and raise the limit in this rule. `seine status` shows what each store takes.

      # Each server counts its own requests, so these are summed.
      - alert: SeineSearchFailing
        expr: |
          sum by (job) (rate(seine_http_requests_total{route=~"GET /search|GET /api/v1/search", code=~"5.."}[5m]))
          / sum by (job) (rate(seine_http_requests_total{route=~"GET /search|GET /api/v1/search"}[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Over 5% of searches fail.
          remedy: Run `seine status`, and read the search nodes' logs. Start more of them if they are overloaded.

      # The threshold is the bound of a bucket.
      - alert: SeineSearchSlow
        expr: |
          histogram_quantile(0.9, sum by (job, le) (
            rate(seine_http_request_duration_seconds_bucket{route=~"GET /search|GET /api/v1/search"}[5m])
          )) > 0.729
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a tenth of searches take more than 0.7 seconds.
          remedy: Add search nodes, or give them enough memory to keep their shards cached.

      # Only `seine serve --index` has this metric, and each such server has its own.
      - alert: SeineExportedIndexRefused
        expr: max by (job, instance) (seine_index_refresh_failing) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A server cannot take the latest generation of its exported index.
          remedy: Read the cause in that server's log. If a file is damaged, run `seine export index` again.

      - alert: SeineStatusWarns
        expr: max by (job) (seine_warnings) > 0
        for: 30m
        labels: {severity: info}
        annotations:
          summary: The crawl's status has had a warning for half an hour.
          remedy: Run `seine status`, which shows each warning.
