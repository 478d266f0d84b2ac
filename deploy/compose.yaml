# One server and its PostgreSQL. docs/operations.md shows how to make the two secrets.
name: shopwright

services:
  shopwright:
    image: shopwright:0.1.0
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve]
    environment:
      SHOPWRIGHT_DATABASE: postgresql://shopwright:${POSTGRES_PASSWORD:?put it in deploy/.env}@postgres/shopwright
      SHOPWRIGHT_TOKENS_FILE: /run/secrets/tokens
      SHOPWRIGHT_SHUTDOWN_GRACE: "35"
    secrets: [tokens]
    # On loopback, since there is no TLS here.
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    cpus: 2
    mem_limit: 4g
    stop_grace_period: 60s
    restart: unless-stopped

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: shopwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in deploy/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=shopwright]
      interval: 5s
    restart: unless-stopped

secrets:
  tokens:
    file: secrets/tokens

volumes:
  database:
