openapi: 3.1.0
info:
  title: Seine
  version: "1"
  summary: Search a crawl, inspect it and control it.
  description: |
    A server on loopback needs no token unless it was given one. An unknown parameter is an error.
    Text in a response comes from the web: escape it before showing it. Later versions may add fields.
  license: {name: Apache 2.0, identifier: Apache-2.0}
security: [{token: []}]

paths:
  /api/v1/search:
    get:
      operationId: search
      summary: Search the index, as `seine search --json` does.
      description: docs/search.md describes queries, and docs/ranking.md the ways to rank. In a name, _ may stand for -.
      security: [{token: []}, {}] # open with --public-search
      parameters:
        - {name: q, in: query, schema: {type: string}, description: "The query. It is needed unless like or related is given."}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 10}, description: "The most hits to give."}
        - $ref: "#/components/parameters/offset"
        - {name: match, in: query, schema: {type: string, enum: [all, any, plain], default: all}, description: "The words that a hit must have; plain is any, with no operators."}
        - {name: sort, in: query, schema: {type: string, enum: [relevance, date], default: relevance}, description: "The order of the hits."}
        - {name: similar, in: query, schema: {type: boolean}, description: "List near-duplicates instead of folding them."}
        - {name: facets, in: query, schema: {type: boolean}, description: "Count all matches by host, language and type."}
        - {name: explain, in: query, schema: {type: boolean}, description: "Give the parts of each score."}
        - {name: model, in: query, schema: {type: string, default: bm25}, description: "Such as fused, lnc.ltc or pnorm:p=3. A + (sent as %2B) fuses several."}
        - {name: field-weights, in: query, schema: {type: string}, description: "Such as title=1,anchor=0."}
        - {name: normalize, in: query, schema: {type: string, enum: [max, minmax, sin, cos, sigmoid, rank], default: minmax}, description: "The scale of fused scores."}
        - {name: combine, in: query, schema: {type: string, enum: [min, max, sum, anz, mnz, gmnz], default: mnz}, description: "The way to fuse scores."}
        - {name: gamma, in: query, schema: {type: number, default: 0.5}, description: "The exponent of gmnz."}
        - {name: feedback, in: query, schema: {type: string, enum: [rocchio, ide, pr-cl, pr-adj, s-rpi]}, description: "Add words from relevant documents."}
        - {name: relevant, in: query, schema: {type: array, items: {type: string}}, description: "The IDs of documents that are relevant."}
        - {name: not-relevant, in: query, schema: {type: array, items: {type: string}}, description: "The IDs of documents that are not."}
        - {name: feedback-docs, in: query, schema: {type: integer, minimum: 1, default: 10}, description: "How many of the best hits to take as relevant, if none is marked."}
        - {name: feedback-terms, in: query, schema: {type: integer, minimum: 1, default: 20}, description: "How many words feedback adds."}
        - {name: links, in: query, schema: {type: boolean}, description: "Rerank the best hits by the links among them."}
        - {name: related-terms, in: query, schema: {type: boolean}, description: "List the words that occur most with the query."}
        - {name: like, in: query, schema: {type: string}, description: "The ID of a document to find more like."}
        - {name: related, in: query, schema: {type: string}, description: "The ID of a page; lists the pages that links tie to it."}
        - {name: thesaurus, in: query, schema: {type: boolean}, description: "Expand the query with the server's --thesaurus. The default is true if it has one."}
      responses:
        "200":
          description: A page of hits.
          content: {application/json: {schema: {$ref: "#/components/schemas/Result"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/document:
    get:
      operationId: getDocument
      summary: Read the stored text of a document.
      security: [{token: []}, {}] # open with --public-search
      parameters:
        - {name: id, in: query, required: true, schema: {type: string}, description: "A hit's id."}
      responses:
        "200":
          description: The document.
          content: {application/json: {schema: {$ref: "#/components/schemas/Document"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/status:
    get:
      operationId: getStatus
      summary: See what is happening now, as `seine status --json` does.
      responses:
        "200":
          description: The status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/report:
    get:
      operationId: getReport
      summary: Judge the crawl by the seven criteria, as `seine report --json` does.
      description: It reads the record of every page, so ask seldom on a large crawl.
      parameters:
        - {name: hosts, in: query, schema: {type: integer, minimum: 0, maximum: 1000, default: 1000}, description: "How many hosts to list, those with most pages first."}
      responses:
        "200":
          description: The criteria, in all and by host.
          content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/hosts:
    get:
      operationId: listHosts
      summary: List the hosts in the crawl's scope.
      parameters:
        - {name: contains, in: query, schema: {type: string}, description: "A part of the name."}
        - {name: sort, in: query, schema: {type: string, enum: [pages, queued, errors, name], default: pages}, description: "The order; counts go from the largest."}
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of hosts.
          content: {application/json: {schema: {$ref: "#/components/schemas/HostList"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/hosts/{host}:
    get:
      operationId: getHost
      summary: Look at one host, with its robots.txt rules.
      parameters:
        - {name: host, in: path, required: true, schema: {type: string}, description: "A name, with its port unless that is the default."}
      responses:
        "200":
          description: The host.
          content: {application/json: {schema: {$ref: "#/components/schemas/Host"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/urls:
    get:
      operationId: listURLs
      summary: List URLs, host by host.
      parameters:
        - $ref: "#/components/parameters/host"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page of URLs.
          content: {application/json: {schema: {$ref: "#/components/schemas/URLList"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/urls.csv:
    get:
      operationId: listURLsAsCSV
      summary: List URLs for a spreadsheet.
      parameters:
        - $ref: "#/components/parameters/host"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The columns url, state, reason, found_on and depth. No cell is a formula.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/explain:
    get:
      operationId: explainURL
      summary: Say what became of a URL, as `seine explain --json` does.
      parameters:
        - {name: url, in: query, required: true, schema: {type: string}, description: "The URL. It need not be in normal form."}
      responses:
        "200":
          description: Its state, which is unknown if it was never seen.
          content: {application/json: {schema: {$ref: "#/components/schemas/URL"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/seeds:
    post:
      operationId: addSeeds
      summary: Add seeds, and start fetching.
      requestBody: {$ref: "#/components/requestBodies/Entries"}
      responses:
        "200":
          description: All were added. If one is malformed, none is.
          content: {application/json: {schema: {$ref: "#/components/schemas/Seeded"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/block:
    post:
      operationId: block
      summary: Block domains, hosts, URL prefixes or address ranges.
      requestBody: {$ref: "#/components/requestBodies/Entries"}
      responses:
        "200":
          description: Their pages are out of the index.
          content: {application/json: {schema: {$ref: "#/components/schemas/Steered"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/allow:
    post:
      operationId: allow
      summary: Overrule a verdict or a block, for URLs or hosts.
      requestBody: {$ref: "#/components/requestBodies/Entries"}
      responses:
        "200":
          description: Their pages are back in the index.
          content: {application/json: {schema: {$ref: "#/components/schemas/Steered"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/pause:
    post:
      operationId: pause
      summary: Stop all fetching.
      responses:
        "200":
          description: Requests that are under way will finish.
          content: {application/json: {schema: {$ref: "#/components/schemas/Paused"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/resume:
    post:
      operationId: resume
      summary: Lift a pause, and fetch what is queued.
      responses:
        "200":
          description: The crawl is not paused.
          content: {application/json: {schema: {$ref: "#/components/schemas/Paused"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/openapi.yaml:
    get:
      operationId: getOpenAPI
      summary: Read this file.
      security: []
      responses:
        "200":
          description: This file.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Read the metrics.
      responses:
        "200":
          description: Prometheus's text format.
          content: {text/plain: {schema: {type: string}}}
  /healthz:
    get:
      operationId: isAlive
      summary: Ask whether the process is alive.
      security: []
      responses:
        "200":
          description: It is.
          content: {text/plain: {schema: {type: string}}}
  /readyz:
    get:
      operationId: isReady
      summary: Ask whether it can answer requests.
      security: []
      responses:
        "200":
          description: It has the crawl or an exported index open. Without NATS, a node is still ready if it holds shards.
          content: {text/plain: {schema: {type: string}}}
        "503": {description: Nothing is open yet or NATS cannot be reached and it holds no shards.}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The server's --token.}
  parameters:
    offset: {name: offset, in: query, schema: {type: integer, minimum: 0, maximum: 100000, default: 0}, description: How many to skip.}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}, description: The most to return.}
    host: {name: host, in: query, schema: {type: string}, description: Only URLs of this host.}
    state: {name: state, in: query, schema: {type: array, items: {type: string}}, description: "Only URLs in these states, such as spam."}
  requestBodies:
    Entries:
      required: true
      description: At most 1 MiB.
      content: {application/json: {schema: {$ref: "#/components/schemas/Entries"}, example: {entries: [example.org]}}}
  responses:
    Error:
      description: |
        400 the request is malformed; 401 it needs the token; 403 it came from another site or under a foreign Host;
        404 there is no such thing; 413 the body is too large; 503 the crawl is not open or did not answer in time.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: "The cause."}
        query: {type: string, description: "The search query, if it has a syntax error."}
        offset: {type: integer, description: "Where the syntax error is, in bytes."}
    Result:
      type: object
      required: [total, total_is_lower_bound, hits, partial]
      properties:
        total: {type: integer, description: "Matches, less the near-duplicates folded on the way to this page."}
        total_is_lower_bound: {type: boolean}
        hits: {type: array, items: {$ref: "#/components/schemas/Hit"}}
        suggestion: {type: string, description: "The query with its spelling corrected."}
        facets: {$ref: "#/components/schemas/Facets"}
        added_terms: {type: array, items: {$ref: "#/components/schemas/WeightedWord"}, description: "What feedback or like added to the query."}
        related_terms: {type: array, items: {$ref: "#/components/schemas/WeightedWord"}}
        partial: {type: boolean, description: "Some shards could not be reached."}
        missing_shards: {type: array, items: {type: integer}}
    Hit:
      type: object
      required: [id, url, title, snippet, score]
      properties:
        id: {type: string}
        url: {type: string}
        title: {type: string}
        snippet: {type: string}
        score: {type: number}
        highlights: {type: array, items: {$ref: "#/components/schemas/Range"}, description: "In the snippet."}
        title_highlights: {type: array, items: {$ref: "#/components/schemas/Range"}}
        date: {type: string, format: date-time, description: "When the document says that it was written, or else when it was fetched."}
        date_is_fetch_time: {type: boolean, description: "The document states no date."}
        published: {type: string, format: date, description: "The day that the document states, in its own zone."}
        headline: {type: string}
        author: {type: string}
        lang: {type: string}
        type: {type: string}
        similar: {type: integer, description: "Near-duplicates that were folded into it."}
        explanation: {type: array, items: {$ref: "#/components/schemas/ScorePart"}}
    Range:
      type: object
      required: [start, end]
      properties:
        start: {type: integer, description: "In bytes of UTF-8."}
        end: {type: integer}
    ScorePart:
      type: object
      required: [field, score]
      properties:
        term: {type: string}
        field: {type: string}
        score: {type: number}
        freq: {type: integer}
        length: {type: integer}
        doc_freq: {type: integer}
    WeightedWord:
      type: object
      required: [word, weight]
      properties:
        word: {type: string}
        weight: {type: number}
    Facets:
      type: object
      required: [host, lang, type]
      properties:
        host: {type: array, items: {$ref: "#/components/schemas/Count"}}
        lang: {type: array, items: {$ref: "#/components/schemas/Count"}}
        type: {type: array, items: {$ref: "#/components/schemas/Count"}}
    Count:
      type: object
      required: [value, count]
      properties:
        value: {type: string}
        count: {type: integer}
    Document:
      type: object
      required: [id, url, title, text, main_text]
      properties:
        id: {type: string}
        url: {type: string}
        title: {type: string}
        text: {type: string}
        lang: {type: string}
        type: {type: string}
        date: {type: string, format: date-time}
        fetched: {type: string, format: date-time}
        main_text: {type: string, description: "The text without menus, banners, sidebars and footers."}
        headline: {type: string}
        author: {type: string}
        description: {type: string}
        published: {type: string, format: date, description: "The day that the document states, in its own zone."}
    Counts:
      type: object
      required: [urls, pages, revisits, changes, renders, to_render, requests, bytes, responses]
      properties:
        urls: {type: object, additionalProperties: {type: integer}, description: "By state."}
        pages: {type: integer, description: "URLs that have given a page."}
        revisits: {type: integer}
        renders: {type: integer, description: "Times that a page was given to a browser."}
        to_render: {type: integer, description: "URLs that wait for a browser now, or are in one."}
        changes: {type: integer}
        requests: {type: integer}
        bytes: {type: integer}
        responses: {type: object, additionalProperties: {type: integer}, description: "By class, such as 2xx, or none."}
    Status:
      allOf: [{$ref: "#/components/schemas/Counts"}]
      type: object
      required: [crawl, paused, busy, documents, hosts, visits, seeds_fetched, spam_host_count, stages, partitions, nodes, warnings]
      properties:
        crawl: {type: string}
        paused: {type: boolean}
        busy: {type: boolean}
        documents: {type: integer}
        hosts: {type: integer, description: "Known, in scope or not."}
        visits: {type: integer, description: "Active now."}
        next_due: {type: string, format: date-time}
        lacks_browser: {type: boolean, description: "URLs wait to be rendered, and no fetcher has a browser."}
        held_back_by: {type: string, description: "The partition whose lag is slowing the crawl."}
        maintenance: {type: string, description: "The task in progress: backup, resize, prune or erasure."}
        input_held: {type: boolean, description: "That task keeps the crawl from fetching."}
        seeds_fetched: {type: integer}
        seed_failures: {type: array, items: {type: string}}
        spam_hosts: {type: array, items: {type: string}}
        spam_host_count: {type: integer}
        store_bytes:
          type: object
          description: The space that each store takes. Absent while the blob store cannot be listed.
          required: [archive, index, tables, logs, other]
          properties:
            archive: {type: integer}
            index: {type: integer}
            tables: {type: integer}
            logs: {type: integer, description: "With their spills and bundles."}
            other: {type: integer, description: "Settings, key copies and dead letters."}
        stages: {type: array, items: {$ref: "#/components/schemas/Stage"}}
        partitions: {type: array, items: {$ref: "#/components/schemas/Partition"}}
        nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        losses: {type: array, items: {$ref: "#/components/schemas/Loss"}, description: "Those that `seine repair` has yet to mend."}
        warnings: {type: array, items: {type: string}}
    Loss:
      type: object
      description: Input of one partition that was damaged before it was applied.
      required: [partition, signs, lost, noticed]
      properties:
        partition: {type: string}
        signs: {type: array, items: {type: string}, description: "How it showed."}
        lost: {type: string, description: "What such input consists of."}
        since: {type: string, format: date-time, description: "Nothing much older is affected. Absent if anything may be."}
        noticed: {type: string, format: date-time}
    Load:
      type: object
      required: [lag, behind_seconds, log_bytes, records, set_aside]
      properties:
        lag: {type: integer, description: "Log entries that wait."}
        behind_seconds: {type: number}
        log_bytes: {type: integer}
        records: {type: integer, description: "Applied by the present owners."}
        set_aside: {type: integer, description: "Dead letters: messages that could not be processed."}
    Stage:
      allOf: [{$ref: "#/components/schemas/Load"}]
      type: object
      required: [role, nodes, partitions, owned]
      properties:
        role: {type: string}
        nodes: {type: integer}
        partitions: {type: integer}
        owned: {type: integer}
    Partition:
      allOf: [{$ref: "#/components/schemas/Load"}]
      type: object
      required: [role, index, node, epoch, generation]
      properties:
        role: {type: string}
        index: {type: integer}
        node: {type: string, description: "Empty if it has no owner."}
        epoch: {type: integer}
        generation: {type: integer, description: "Of its checkpoint."}
        documents: {type: integer}
    Node:
      type: object
      required: [id, roles, partitions]
      properties:
        id: {type: string}
        roles: {type: array, items: {type: string}}
        partitions: {type: array, items: {type: string}}
    Report:
      allOf: [{$ref: "#/components/schemas/Criteria"}]
      type: object
      required: [host_count, hosts]
      properties:
        host_count: {type: integer}
        hosts: {type: array, items: {$ref: "#/components/schemas/HostReport"}}
    HostReport:
      allOf: [{$ref: "#/components/schemas/Criteria"}]
      type: object
      required: [host]
      properties:
        host: {type: string}
    Criteria:
      type: object
      required: [efficiency, continuity, freshness, coverage, politeness, uniqueness, safety]
      properties:
        efficiency: {$ref: "#/components/schemas/Efficiency"}
        continuity: {$ref: "#/components/schemas/Continuity"}
        freshness: {$ref: "#/components/schemas/Freshness"}
        coverage: {$ref: "#/components/schemas/Coverage"}
        politeness: {$ref: "#/components/schemas/Politeness"}
        uniqueness: {$ref: "#/components/schemas/Uniqueness"}
        safety: {$ref: "#/components/schemas/Safety"}
    Efficiency:
      type: object
      required: [pages_per_second, fetches, active_seconds, bytes]
      properties:
        pages_per_second: {type: number}
        fetches: {type: integer}
        active_seconds: {type: number}
        bytes: {type: integer}
    Continuity:
      type: object
      required: [share, held, lost]
      properties:
        share: {type: number}
        held: {type: integer, description: "Pages that have a stored copy."}
        lost: {type: integer}
    Freshness:
      type: object
      required: [share, estimate, held, revisits, changes]
      properties:
        share: {type: number}
        estimate: {type: boolean}
        held: {type: integer, description: "Pages that have a stored copy."}
        revisits: {type: integer}
        changes: {type: integer}
    Coverage:
      type: object
      required: [pages, queued, failed, excluded, traps]
      properties:
        pages: {type: integer}
        queued: {type: integer}
        failed: {type: integer}
        excluded: {type: integer}
        traps: {type: integer}
    Politeness:
      type: object
      required: [share, gaps, broken, shortest_gap_seconds]
      properties:
        share: {type: number}
        gaps: {type: integer}
        broken: {type: integer, description: "Gaps between requests that were too short."}
        shortest_gap_seconds: {type: number}
    Uniqueness:
      type: object
      required: [share, pages, duplicates, mirrored]
      properties:
        share: {type: number}
        pages: {type: integer}
        duplicates: {type: integer}
        mirrored: {type: integer}
    Safety:
      type: object
      required: [share, pages, spam, harmful, blocked]
      properties:
        share: {type: number}
        pages: {type: integer}
        spam: {type: integer}
        harmful: {type: integer}
        blocked: {type: integer}
    HostList:
      type: object
      required: [total, hosts, truncated]
      properties:
        total: {type: integer}
        hosts: {type: array, items: {$ref: "#/components/schemas/Host"}}
        truncated: {type: boolean, description: "The crawl has more hosts than one list reads."}
    Host:
      allOf: [{$ref: "#/components/schemas/Counts"}]
      type: object
      required: [host, queued, gap_seconds]
      properties:
        host: {type: string}
        address: {type: string}
        queued: {type: integer}
        gap_seconds: {type: number}
        robots: {type: string}
        trouble: {type: string, description: "The last failure, while the host is failing."}
        paused_until: {type: string, format: date-time}
        blocked: {type: string}
        mirror_of: {type: string}
        mirrors: {type: array, items: {type: string}}
    URLList:
      type: object
      required: [urls, more]
      properties:
        urls: {type: array, items: {$ref: "#/components/schemas/URL"}}
        more: {type: boolean}
    URL:
      type: object
      required: [url, state, reason, depth]
      properties:
        url: {type: string}
        state: {type: string}
        reason: {type: string}
        target: {type: string, description: "The page that is kept instead, or where a redirect leads."}
        found_on: {type: string}
        depth: {type: integer}
        discovered: {type: string, format: date-time}
        fetched: {type: string, format: date-time}
        due: {type: string, format: date-time}
        changes_per_day: {type: number, description: "An estimate."}
        anchors: {type: array, items: {type: string}}
        signals: {type: array, items: {$ref: "#/components/schemas/Signal"}}
        history: {type: array, items: {$ref: "#/components/schemas/Fetch"}}
    Signal:
      type: object
      required: [name, value, limit]
      properties:
        name: {type: string}
        value: {type: number}
        limit: {type: number}
    Fetch:
      type: object
      required: [time, result]
      properties:
        time: {type: string, format: date-time}
        status: {type: integer}
        result: {type: string}
    Entries:
      type: object
      required: [entries]
      properties:
        entries: {type: array, items: {type: string}}
    Seeded:
      type: object
      required: [seeds]
      properties:
        seeds: {type: integer}
    Steered:
      type: object
      required: [entries, pages]
      properties:
        entries: {type: array, items: {type: string}, description: "In their normal form."}
        pages: {type: integer, description: "URLs newly blocked, or released."}
        pending: {type: boolean, description: "The rule is stored, and takes effect once every role has a node."}
    Paused:
      type: object
      required: [paused]
      properties:
        paused: {type: boolean}
