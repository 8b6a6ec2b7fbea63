# Build with `make image`. It compiles a static binary on the host, with the CA roots in it (cmd/seine/roots.go),
# so there is no base image to pull or to patch.
FROM scratch
COPY bin/image/seine /bin/seine
COPY --chown=65532:65532 bin/image/data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["seine"]
