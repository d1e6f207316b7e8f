# docker compose up                   serves http://127.0.0.1:8000
# docker compose up --scale worker=4  runs four jobs at once
# Any HIDDENGRAPH_* setting can go in a file named .env beside this one.

x-hiddengraph: &hiddengraph
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *hiddengraph
    command: [api]
    environment:
      HIDDENGRAPH_REDIS_URL: redis://redis:6379/0
      HIDDENGRAPH_HOST: 0.0.0.0
      HIDDENGRAPH_PORT: "8000"
      # Safe only while the port below is on loopback. HIDDENGRAPH_API_KEYS, once set, is enforced all the same.
      HIDDENGRAPH_ALLOW_ANONYMOUS: "true"
      # With a list, other names are refused, which keeps web pages out. `api` is how other services reach this one.
      HIDDENGRAPH_ALLOWED_HOSTS: api,${HIDDENGRAPH_ALLOWED_HOSTS:-}
    ports:
      - 127.0.0.1:${HIDDENGRAPH_PORT:-8000}:8000

  worker:
    <<: *hiddengraph
    command: [worker]
    environment:
      HIDDENGRAPH_REDIS_URL: redis://redis:6379/0
      # Replicas share the machine's cores, and none knows of the others.
      HIDDENGRAPH_WORKERS: ${HIDDENGRAPH_WORKERS:-1}
      HIDDENGRAPH_THREADS: ${HIDDENGRAPH_THREADS:-1}
    # The image's check asks the API, which a worker lacks. The API's /readyz tells whether a worker is present.
    healthcheck:
      disable: true

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${HIDDENGRAPH_BROKER_MEMORY_MB:-2048}mb
      - --maxmemory-policy
      - noeviction
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 2s
      start_period: 2m

volumes:
  jobs:
