FROM python:3.12-slim AS build
# ObsPy has no wheel for Linux on ARM, so on a Raspberry Pi pip compiles it.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY . /source
RUN python -m venv /opt/shm && /opt/shm/bin/pip install --no-cache-dir /source
# Compiled code is valid for its source's exact time, and an image keeps only whole seconds.
RUN find /opt/shm/lib/*/site-packages/shm -name '*.py' -exec sh -c 'touch -d "@$(stat -c %Y "$1")" "$1"' _ {} \;

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --home-dir /var/lib/shm --shell /usr/sbin/nologin shm \
    && install -d -o shm -g shm /var/lib/shm /var/cache/shm
COPY --from=build /opt/shm /opt/shm
# The service cannot write beside its code, where numba would keep what it compiles.
ENV PATH=/opt/shm/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/shm/numba \
    MPLCONFIGDIR=/var/cache/shm/matplotlib
USER 10001:10001
WORKDIR /var/lib/shm
RUN python -m shm.monitor.assessing.warmup
VOLUME ["/var/lib/shm", "/var/cache/shm"]
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
CMD ["shm", "serve", "--config", "/etc/shm/shm.toml"]
