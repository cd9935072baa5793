# Ensala for a university: see docs/operations.md. Settings come from a .env file beside this one.
x-ensala: &ensala
  build: .
  restart: unless-stopped
  init: true
  env_file: [{ path: .env, required: false }]
  environment:
    DATABASE_URL: postgres://ensala:${POSTGRES_PASSWORD:?Choose a password for the database}@database/ensala
    REDIS_URL: redis://:${REDIS_PASSWORD:?Choose a password for the broker}@broker:6379/0
  volumes: ["files:/home/ensala/data"]
  depends_on:
    database: { condition: service_healthy }
    broker: { condition: service_healthy }

services:
  database:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    command: ["postgres", "-c", "jit=off", "-c", "shared_buffers=256MB", "-c", "work_mem=32MB"]
    environment:
      POSTGRES_USER: ensala
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes: ["database:/var/lib/postgresql"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=ensala"]
      interval: 5s

  broker:
    image: redis:8
    restart: unless-stopped
    # Nothing is saved: the database records what is queued, and workers send it again.
    command: ["redis-server", "--save", "", "--requirepass", "${REDIS_PASSWORD:?Choose a password for the broker}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Choose a password for the broker}
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s

  web:
    <<: *ensala
    command: ["web", "--bind", "0.0.0.0:8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/ready/')"]
      interval: 10s
      start_period: 2m

  worker:
    <<: *ensala
    command: ["worker", "--name", "worker"]
    cpu_shares: 128 # A run takes every core, so it must give way to people's pages.
    healthcheck:
      test: ["CMD-SHELL", "python -m celery --app=timetabling.site.celery inspect ping --timeout=10 --destination=worker@$$(uname -n)"]
      interval: 60s
      start_period: 2m

volumes:
  database:
  files:
