# From the top of the project: docker compose -f docs/deploy/compose.yaml up -d
name: ark_n2t

services:
  ark:
    build:
      context: ../..
      dockerfile: docs/deploy/Dockerfile
    restart: unless-stopped
    ports:
      - "127.0.0.1:8000:8000"
    environment:
      # Passed on only if they are set here, so that /data/config.py counts otherwise.
      - ARK_BASE_URL
      - ARK_TRUSTED_PROXIES
    volumes:
      - data:/data

volumes:
  data:
