# The images of the Dockerfile, for binaries that make has compiled on the host. The target plain pulls nothing.
ARG DEBIAN_IMAGE=debian:bookworm-slim

FROM scratch AS plain
COPY bin /bin
COPY --chown=65532:65532 data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["seine"]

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
