# BASE is any Debian-like image with Python 3.11 or later as `python3`, and its venv module.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/hiddengraph
ENV PATH=/opt/hiddengraph/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
# The dependencies come first, so that a change to the code does not install them again.
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

FROM ${BASE}
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin hiddengraph \
    && install -d -o hiddengraph -g hiddengraph -m 700 /data
COPY --from=build /opt/hiddengraph /opt/hiddengraph
# Beyond loopback, so the server starts only with HIDDENGRAPH_API_KEYS or HIDDENGRAPH_ALLOW_ANONYMOUS=true.
ENV PATH=/opt/hiddengraph/bin:$PATH HIDDENGRAPH_HOST=0.0.0.0 HIDDENGRAPH_PORT=8000 HIDDENGRAPH_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-P", "-m", "app.healthcheck"]
ENTRYPOINT ["hiddengraph"]
CMD ["serve"]
