# The builder needs only the go command, of the version in go.mod or a later one.
ARG GO_IMAGE=golang:1.26.8-alpine
ARG DEBIAN_IMAGE=debian:bookworm-slim

FROM ${GO_IMAGE} AS build
WORKDIR /out/data
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
ARG VERSION=dev
ENV CGO_ENABLED=0 GOFLAGS="${GOFLAGS} '-ldflags=-s -w -X main.version=${VERSION}'"
RUN ["go", "build", "-trimpath", "-tags", "roots", "-o", "/out/bin/", "./cmd/seine", "./deploy/seine-secrets"]

# The binaries are static, and seine has the CA roots in it (cmd/seine/roots.go), so there is no base image to patch.
# deploy/prebuilt.Dockerfile repeats this stage and the next.
FROM scratch AS plain
COPY --from=build /out/bin /bin
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["seine"]

# For fetchers that render: docker build --target browser. tini reaps the helper processes of a browser that was killed.
FROM ${DEBIAN_IMAGE} AS browser
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends chromium-headless-shell tini \
 && rm -rf /var/lib/apt/lists/*
COPY --from=plain /bin /usr/local/bin
COPY --from=plain --chown=65532:65532 /data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["tini", "--", "seine"]

# The last stage is the default.
FROM plain
