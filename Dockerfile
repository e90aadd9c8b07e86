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
ENV PATH=/opt/pixelwire/bin:$PATH
# The first user of most hosts, who can then edit the mounted configuration.
USER 1000:1000
EXPOSE 5568/udp 6454/udp 4048/udp 8080/tcp
# It finds the page's address and password in the configuration.
HEALTHCHECK --interval=60s --timeout=20s --start-period=30s CMD ["pixelwire", "status"]
ENTRYPOINT ["pixelwire"]
CMD ["run"]
