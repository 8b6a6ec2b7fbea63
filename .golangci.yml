version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  exclusions:
    presets:
      - std-error-handling
  settings:
    misspell:
      ignore-rules:
        - autor # German, as in bylines
    # The layers of docs/architecture.md. Each rule denies all of Seine, and then allows what lies below its layer.
    depguard:
      rules:
        frontier:
          list-mode: lax
          files: ["${config-path}/frontier/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/frontier
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        crawler:
          list-mode: lax
          files: ["${config-path}/crawler/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/crawler
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        dedup:
          list-mode: lax
          files: ["${config-path}/dedup/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/dedup
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        filter:
          list-mode: lax
          files: ["${config-path}/filter/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/filter
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        indexer:
          list-mode: lax
          files: ["${config-path}/indexer/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/indexer
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        search:
          list-mode: lax
          files: ["${config-path}/search/**", "!$test"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/search
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        search-tests:
          list-mode: lax
          files: ["${config-path}/search/**_test.go"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "tests of search may use only the indexer, to write shards"}]
          allow:
            - github.com/seine-search/seine/search
            - github.com/seine-search/seine/indexer
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        archiver:
          list-mode: lax
          files: ["${config-path}/storage/archiver/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "roles never import one another; they meet in proto"}]
          allow:
            - github.com/seine-search/seine/storage/archiver
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        cluster:
          list-mode: lax
          files: ["${config-path}/internal/cluster/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role or a layer above its own"}]
          allow:
            - github.com/seine-search/seine/internal/cluster/
            - github.com/seine-search/seine/internal/refusal$
            - github.com/seine-search/seine/internal/index/
            - github.com/seine-search/seine/internal/content/
            - github.com/seine-search/seine/internal/format/
            - github.com/seine-search/seine/internal/testkit/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        index:
          list-mode: lax
          files: ["${config-path}/internal/index/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role or a layer above its own"}]
          allow:
            - github.com/seine-search/seine/internal/index/
            - github.com/seine-search/seine/internal/content/
            - github.com/seine-search/seine/internal/format/
            - github.com/seine-search/seine/internal/testkit/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        content:
          list-mode: lax
          files: ["${config-path}/internal/content/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role or a layer above its own"}]
          allow:
            - github.com/seine-search/seine/internal/content/
            - github.com/seine-search/seine/internal/format/
            - github.com/seine-search/seine/internal/testkit/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        format:
          list-mode: lax
          files: ["${config-path}/internal/format/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role or a layer above its own"}]
          allow:
            - github.com/seine-search/seine/internal/format/
            - github.com/seine-search/seine/internal/testkit/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        testkit:
          list-mode: lax
          files: ["${config-path}/internal/testkit/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role or a layer above its own"}]
          allow:
            - github.com/seine-search/seine/internal/testkit/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        base:
          list-mode: lax
          files: ["${config-path}/storage/*.go", "${config-path}/proto/**", "${config-path}/internal/refusal/**", "!$test"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "storage and proto are the lowest layer"}]
          allow:
            - github.com/seine-search/seine/internal/refusal$
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$
        internal:
          list-mode: lax
          files: ["${config-path}/internal/**"]
          deny: [{pkg: github.com/seine-search/seine/, desc: "nothing under internal/ imports a role"}]
          allow:
            - github.com/seine-search/seine/internal/
            - github.com/seine-search/seine/storage$
            - github.com/seine-search/seine/proto$

formatters:
  enable:
    - gofmt
