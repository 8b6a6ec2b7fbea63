# The builder needs only the go command, of the version in go.mod or a later one.
ARG GO_IMAGE=golang:1.26.8-alpine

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
# deploy/prebuilt.Dockerfile repeats this stage.
FROM scratch
COPY --from=build /out/bin /bin
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["seine"]
