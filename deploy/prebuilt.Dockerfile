# The last stage of the Dockerfile, for binaries that `make image` has compiled on the host. It pulls nothing.
FROM scratch
COPY bin /bin
COPY --chown=65532:65532 data /data
USER 65532:65532
ENV SEINE_DATA=/data TMPDIR=/data
VOLUME /data
ENTRYPOINT ["seine"]
