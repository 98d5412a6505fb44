# edgecast with a broker of its own. See docs/container.md.
name: edgecast

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local} # which, unlike the default, rotates the log

services:
  broker:
    <<: *confined
    build: {context: .., dockerfile: container/Dockerfile, target: broker}
    ports: ["1883:1883"]
    volumes:
      - broker:/data
      - login:/login

  gateway:
    <<: *confined
    build: {context: .., dockerfile: container/Dockerfile, target: gateway}
    depends_on: {broker: {condition: service_healthy}}
    mem_limit: 512m
    # The status page has no login, so only this machine may reach it.
    ports: ["127.0.0.1:8470:8470"]
    volumes:
      - ./config:/etc/edgecast:ro
      - login:/login:ro
      - state:/var/lib/edgecast

  # For a site file with `weather_bridge` or `price_bridge`.
  bridge:
    <<: *confined
    profiles: [bridge]
    build: {context: .., dockerfile: container/Dockerfile, target: gateway}
    command: [weather]
    depends_on: {broker: {condition: service_healthy}}
    healthcheck: {disable: true} # the gateway's covers the weather and the prices
    mem_limit: 128m
    volumes:
      - ./config:/etc/edgecast:ro
      - login:/login:ro
      - bridge:/var/lib/edgecast

volumes:
  bridge:
  broker:
  login:
  state:
