# Gives the fetchers of docker-compose.yml a browser, for crawls with --render. See docs/rendering.md.
#
#   docker compose --file docker-compose.yml --file deploy/browser.yml up --build --detach
services:
  fetcher:
    image: ${SEINE_BROWSER_IMAGE:-seine:browser}
    build:
      context: .
      target: browser
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26.8-alpine}
        DEBIAN_IMAGE: ${DEBIAN_IMAGE:-debian:bookworm-slim}
    # Docker's own filter of system calls forbids the user namespaces that Chromium's sandbox is made of.
    security_opt: ["seccomp=unconfined", "no-new-privileges:true"]
