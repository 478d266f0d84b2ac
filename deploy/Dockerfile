# From the repository's root: docker build -f deploy/Dockerfile -t shopwright:0.1.0 .
FROM python:3.11-slim-bookworm AS base
# Kernels are compiled for any CPU of this architecture; compiled for the builder's, they would miss the cache elsewhere.
ENV PATH=/opt/shopwright/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    SHOPWRIGHT_CACHE_DIR=/opt/shopwright/kernels

FROM base AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY client/src client/src
COPY server/src server/src
RUN python -m venv /opt/shopwright \
    && /opt/shopwright/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && /opt/shopwright/bin/shopwright compile

FROM base
COPY --from=build /opt/shopwright /opt/shopwright
# The base image has no bytecode for the standard library, and a read-only container could not keep any.
RUN python -m compileall -q -x "/(tests?|lib2to3)/" /usr/local/lib/python3.11 \
    && useradd --uid 10001 --user-group --home-dir /var/lib/shopwright shopwright \
    && install -d -o 10001 -g 10001 /var/lib/shopwright
# The server starts only once it is given tokens, client certificates or --allow-unauthenticated.
ENV SHOPWRIGHT_LISTEN=0.0.0.0:50051 \
    SHOPWRIGHT_HEALTH=0.0.0.0:50052 \
    SHOPWRIGHT_HTTP=0.0.0.0:8080 \
    SHOPWRIGHT_DATABASE=sqlite:////var/lib/shopwright/runs.sqlite
USER 10001:10001
WORKDIR /var/lib/shopwright
VOLUME /var/lib/shopwright
EXPOSE 50051 50052 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s CMD ["python", "-m", "shopwright_server.api.probe"]
ENTRYPOINT ["shopwright"]
CMD ["serve"]
