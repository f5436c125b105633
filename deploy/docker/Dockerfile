# Telegraf with heavytail. Build from the top of the repository:
#   docker build -f deploy/docker/Dockerfile .
FROM golang:1.26.0-bookworm AS build
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /heavytail ./cmd/heavytail

FROM telegraf:1.37.2
COPY --from=build /heavytail /usr/bin/heavytail
COPY deploy/telegraf.conf /etc/telegraf/telegraf.conf
COPY deploy/baseline.toml deploy/docker/lrd.toml /etc/heavytail/
RUN install -d -o telegraf -g telegraf /var/lib/heavytail
