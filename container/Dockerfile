# Build from the top of the clone: docker build --file container/Dockerfile --tag edgecast .

FROM debian:trixie-slim AS base
# One number in both images, so that the gateway can read the password that the broker makes for it.
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin edgecast \
    && install -d -m 700 -o edgecast -g edgecast /login


FROM base AS broker
RUN apt-get update \
    && apt-get install --yes --no-install-recommends mosquitto \
    && rm -rf /var/lib/apt/lists/*
COPY firmware_config/mosquitto /etc/mosquitto
COPY container/start-broker /usr/local/bin/start-broker
RUN sed -i 's|^password_file .*|password_file /data/passwd|' /etc/mosquitto/edgecast.conf \
    && printf 'persistence true\npersistence_location /data/\n' >>/etc/mosquitto/edgecast.conf \
    && chown edgecast: /etc/mosquitto/edgecast.* \
    && chmod 600 /etc/mosquitto/edgecast.* \
    && chmod 755 /usr/local/bin/start-broker \
    && install -d -m 700 -o edgecast -g edgecast /data
USER 10001:10001
EXPOSE 1883
# Whether port 1883, or 075B, is listening. A connection would be logged each time.
HEALTHCHECK --interval=10s CMD ["grep", "--quiet", ":075B 00000000:0000 0A", "/proc/net/tcp"]
CMD ["start-broker"]


FROM base AS python
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*


FROM python AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev python3-dev python3-venv
COPY README.md pyproject.toml setup.py /source/
COPY cython_ext /source/cython_ext
COPY edgecast /source/edgecast
COPY firmware_config /source/firmware_config
RUN python3 -m venv /opt/edgecast \
    && /opt/edgecast/bin/pip install --no-cache-dir --prefer-binary /source


FROM python AS gateway
COPY --from=build /opt/edgecast /opt/edgecast
RUN ln -s /opt/edgecast/bin/edgecast /usr/local/bin/edgecast \
    && install -d -m 750 -o edgecast -g edgecast /var/lib/edgecast
USER 10001:10001
VOLUME /var/lib/edgecast
EXPOSE 8470
HEALTHCHECK --interval=5m --timeout=1m --start-period=2m CMD ["edgecast", "status"]
ENTRYPOINT ["edgecast"]
CMD ["run"]
