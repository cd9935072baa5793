# PostgreSQL and Redis, for an Ensala that uses DATABASE_URL and REDIS_URL.
services:
  database:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: ensala
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["database:/var/lib/postgresql"]
    healthcheck:
      test: ["CMD", "pg_isready", "--username=ensala"]
      interval: 5s
  broker:
    image: redis:8
    restart: unless-stopped
    command: ["redis-server", "--requirepass", "${REDIS_PASSWORD:?Choose a password for the broker}"]
    ports: ["127.0.0.1:6379:6379"]

volumes:
  database:
