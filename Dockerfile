FROM python:3.11-slim AS build

RUN python -m venv /opt/marsad
WORKDIR /source
# The libraries get a layer of their own, so that a change to the code rebuilds quickly.
COPY requirements.txt .
RUN /opt/marsad/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/marsad/bin/pip install --no-cache-dir --no-deps .


FROM python:3.11-slim

ENV PATH=/opt/marsad/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    MARSAD_HOME=/var/lib/marsad \
    NUMBA_CACHE_DIR=/var/cache/marsad
RUN useradd --uid 10001 --create-home marsad \
    && install -d -o marsad -g marsad -m 700 "$MARSAD_HOME" "$NUMBA_CACHE_DIR"
COPY --from=build /opt/marsad /opt/marsad
USER 10001
WORKDIR /home/marsad

# Compile the solver now, so that the first visitor does not wait for it.
RUN MARSAD_OFFLINE=1 marsad fit --region Egypt --model seiqrdp > /dev/null

VOLUME /var/lib/marsad
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050, timeout=8); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["marsad", "serve", "--host", "0.0.0.0", "--port", "8050"]
