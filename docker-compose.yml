# A fleet on one machine: three NATS servers and a service for each role. Start it with `docker compose up --build`.
# See docs/deployment.md.

x-after-secrets: &after-secrets
  secrets: {condition: service_completed_successfully}

x-nats: &nats
  image: ${NATS_IMAGE:-nats:2.15.3-alpine}
  command: [--config, /etc/nats/seine.conf]
  depends_on: *after-secrets
  restart: unless-stopped
  healthcheck:
    test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8222/healthz?js-server-only=true"]
    interval: 5s
    start_period: 1m

x-nats-environment: &nats-environment
  # NATS reads the password from a file. This only makes Compose replace the server when the password changes.
  SEINE_NATS_PASSWORD: ${SEINE_NATS_PASSWORD:-}

x-node-environment: &node-environment
  SEINE_NATS: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222
  SEINE_NATS_USER: seine
  SEINE_NATS_PASSWORD: ${SEINE_NATS_PASSWORD:-}
  SEINE_CONFIG: /secrets/seine.toml

x-node: &node
  image: ${SEINE_IMAGE:-seine:local}
  pull_policy: never # the service secrets builds or pulls it
  depends_on: *after-secrets
  environment: *node-environment
  volumes: [/data, "nats-secrets:/secrets:ro"] # /data is a cache, and each container has its own
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s # for the last checkpoints
  healthcheck:
    test: [CMD, seine, health]
    interval: 10s
    start_period: 30s

x-search-node: &search-node
  <<: *node
  command: node --roles search --listen :8080
  environment:
    <<: *node-environment
    SEINE_TOKEN: ${SEINE_TOKEN:-}
  volumes: [/data, "console-secrets:/secrets:ro"]

services:
  # Runs first, and exits. It makes up each secret that is not given.
  secrets:
    image: ${SEINE_IMAGE:-seine:local}
    build:
      context: .
      target: plain
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26.8-alpine}
    entrypoint: [seine-secrets]
    environment:
      SEINE_NATS_PASSWORD: ${SEINE_NATS_PASSWORD:-}
      SEINE_TOKEN: ${SEINE_TOKEN:-}
    volumes: ["nats-secrets:/secrets/nats", "console-secrets:/secrets/console"]
    user: "0:0" # a new volume belongs to root
    network_mode: none
    read_only: true
    cap_drop: [ALL]

  nats1:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats1}
    volumes: ["nats1:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro", "nats-secrets:/etc/nats/secrets:ro"]
    ports: ["127.0.0.1:${NATS_PORT:-4222}:4222"]
  nats2:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats2}
    volumes: ["nats2:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro", "nats-secrets:/etc/nats/secrets:ro"]
  nats3:
    <<: *nats
    environment: {<<: *nats-environment, SERVER_NAME: nats3}
    volumes: ["nats3:/data", "./deploy/nats.conf:/etc/nats/seine.conf:ro", "nats-secrets:/etc/nats/secrets:ro"]

  # Any of these can be scaled. All but search listen only within their containers, for the health check.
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
  search:
    <<: *search-node

  # One more search node. It has the published port, which only one container can.
  console:
    <<: *search-node
    depends_on:
      <<: *after-secrets
      search: {condition: service_started} # in a fleet of an earlier release, search must first give up the port
    ports: ["127.0.0.1:${CONSOLE_PORT:-8080}:8080"]

volumes:
  nats1:
  nats2:
  nats3:
  nats-secrets:
  console-secrets:
