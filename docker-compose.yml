# A fleet on one machine: three NATS servers and a service for each role. `make up` builds the image, writes
# random secrets to .env and starts it. See docs/fleet.md.

x-nats: &nats
  image: ${NATS_IMAGE:-nats:2.15.3-alpine}
  command: [--config, /etc/nats/seine.conf]
  restart: unless-stopped
  healthcheck:
    test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8222/healthz?js-server-only=true"]
    interval: 5s
    start_period: 1m

x-nats-environment: &nats-environment
  # NATS reads a variable as configuration, so text needs quotes of its own.
  PASSWORD: '"${SEINE_NATS_PASSWORD:?run make up, which writes it to .env}"'
  ROUTES: >-
    ["nats://route:${SEINE_NATS_PASSWORD}@nats1:6222",
    "nats://route:${SEINE_NATS_PASSWORD}@nats2:6222",
    "nats://route:${SEINE_NATS_PASSWORD}@nats3:6222"]

x-node-environment: &node-environment
  SEINE_NATS: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222
  SEINE_NATS_USER: seine
  SEINE_NATS_PASSWORD: ${SEINE_NATS_PASSWORD}

x-node: &node
  image: ${SEINE_IMAGE:-seine:local}
  environment: *node-environment
  volumes: [/data] # a cache, and each container has its own
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s # for the last checkpoints
  healthcheck:
    test: [CMD, seine, health]
    interval: 10s
    start_period: 30s

services:
  nats1:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats1}
    volumes: ["nats1:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro"]
    ports: ["127.0.0.1:${NATS_PORT:-4222}:4222"]
  nats2:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats2}
    volumes: ["nats2:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro"]
  nats3:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats3}
    volumes: ["nats3:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro"]

  # Any of these can be scaled. They listen only within their containers, for the health check.
  frontier:
    <<: *node
    command: node --roles frontier --listen 127.0.0.1:8080
  fetcher:
    <<: *node
    command: node --roles fetcher --listen 127.0.0.1:8080
  archiver:
    <<: *node
    command: node --roles archiver --listen 127.0.0.1:8080
  dedup:
    <<: *node
    command: node --roles dedup --listen 127.0.0.1:8080
  filter:
    <<: *node
    command: node --roles filter --listen 127.0.0.1:8080
  indexer:
    <<: *node
    command: node --roles indexer --listen 127.0.0.1:8080

  # This one also serves the search page and the console.
  search:
    <<: *node
    command: node --roles search --listen :8080
    environment:
      <<: *node-environment
      SEINE_TOKEN: ${SEINE_TOKEN:?run make up, which writes it to .env}
    ports: ["127.0.0.1:${CONSOLE_PORT:-8080}:8080"]

volumes:
  nats1:
  nats2:
  nats3:
