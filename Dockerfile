# pixelwire in a container. compose.yaml runs it; docs/service.md explains both.

# Any image with Python 3.11 or later, and its venv module. For 32-bit ARM, one that has apt-get.
ARG BASE=python:3.13-slim

FROM ${BASE} AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY daemon daemon
RUN python3 -m venv /opt/pixelwire
# For 32-bit ARM, numpy and zstandard have no wheels. Only then is a compiler fetched, and it stays in this stage.
RUN /opt/pixelwire/bin/pip install --no-cache-dir --only-binary :all: . || { \
        apt-get update && \
        apt-get install --yes --no-install-recommends g++ libffi-dev pkg-config python3-dev && \
        /opt/pixelwire/bin/pip install --no-cache-dir --prefer-binary .; \
    }

FROM ${BASE}
COPY --from=build /opt/pixelwire /opt/pixelwire
COPY scripts/container-entry /opt/pixelwire/entry
# A copy of setpriv with CAP_NET_BIND_SERVICE permitted, as `setcap cap_net_bind_service+p` would make it.
RUN cp /usr/bin/setpriv /opt/pixelwire/keep-port && python3 -c "import os, struct; os.setxattr( \
        '/opt/pixelwire/keep-port', 'security.capability', struct.pack('<5I', 2 << 24, 1 << 10, 0, 0, 0))" \
    || echo "This image cannot open port 80, which [fpp] needs."
ENV PATH=/opt/pixelwire/bin:$PATH
# The first user of most hosts, who can then edit the mounted configuration.
USER 1000:1000
EXPOSE 5568/udp 6454/udp 4048/udp 8080/tcp 32320/udp 80/tcp
# It finds the page's address and password in the configuration.
HEALTHCHECK --interval=60s --timeout=20s --start-period=30s CMD ["pixelwire", "status"]
ENTRYPOINT ["/bin/sh", "/opt/pixelwire/entry"]
CMD ["run"]
