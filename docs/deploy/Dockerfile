# From the top of the project: docker build -f docs/deploy/Dockerfile -t ark_n2t .
FROM python:3.13-slim

COPY pyproject.toml setup.cfg README.md /src/
COPY ark_n2t /src/ark_n2t
RUN pip install --no-cache-dir /src \
    && rm -r /src \
    && useradd --uid 1000 --create-home ark \
    && install -d -o ark -g ark /data

USER ark
ENV ARK_INSTANCE=/data
WORKDIR /data
VOLUME /data
EXPOSE 8000

HEALTHCHECK CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/health', timeout=5)"]
CMD ["ark-n2t", "serve", "--bind", "0.0.0.0:8000", "--no-key"]
