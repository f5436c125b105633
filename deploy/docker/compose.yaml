# Telegraf with heavytail, InfluxDB 2 and Grafana. See docs/operations.md.
name: heavytail

services:
  influxdb:
    image: &influxdb-image influxdb:2.7.12
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      # Not ADMIN_PASSWORD, which Grafana's container knows.
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_TOKEN:?set it in deploy/docker/.env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in deploy/docker/.env}
      DOCKER_INFLUXDB_INIT_ORG: heavytail
      DOCKER_INFLUXDB_INIT_BUCKET: telegraf
      INFLUXD_REPORTING_DISABLED: "true"
    volumes: ["influxdb-data:/var/lib/influxdb2", "influxdb-config:/etc/influxdb2"]
    healthcheck:
      test: ["CMD", "influx", "ping", "--host", "http://127.0.0.1:8086"]
      interval: 5s
      retries: 20

  # A service and not an init script of the image, which would never run on a database that exists.
  tokens:
    image: *influxdb-image
    entrypoint: ["sh", "/make-tokens.sh", "/tokens/grafana", "/tokens/telegraf"]
    environment:
      INFLUX_HOST: http://influxdb:8086
      INFLUX_ORG: heavytail
      INFLUX_BUCKET: telegraf
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in deploy/docker/.env}
    volumes:
      - ./make-tokens.sh:/make-tokens.sh:ro
      - grafana-token:/tokens/grafana
      - telegraf-token:/tokens/telegraf
    depends_on:
      influxdb: {condition: service_healthy}

  telegraf:
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    hostname: compose
    entrypoint: ["sh", "/with-token.sh", "/entrypoint.sh", "telegraf"]
    environment: &influx
      INFLUX_URL: http://influxdb:8086
      INFLUX_ORG: heavytail
      INFLUX_BUCKET: telegraf
      INFLUX_TOKEN_FILE: /token/token
    volumes:
      - state:/var/lib/heavytail
      - telegraf-token:/token:ro
      - ./with-token.sh:/with-token.sh:ro
    depends_on:
      tokens: {condition: service_completed_successfully}

  grafana:
    image: grafana/grafana:12.3.1
    ports: ["127.0.0.1:3000:3000"]
    entrypoint: ["sh", "/with-token.sh", "/run.sh"]
    environment:
      <<: *influx
      GF_SECURITY_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/docker/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - grafana:/var/lib/grafana
      - grafana-token:/token:ro
      - ./with-token.sh:/with-token.sh:ro
      - ../grafana/datasource-influxdb2.yaml:/etc/grafana/provisioning/datasources/heavytail.yaml:ro
      - ../grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/heavytail.yaml:ro
      - ../../dashboards/alerting/heavytail.json:/etc/grafana/provisioning/alerting/heavytail.json:ro
      - ../../dashboards/json:/usr/share/heavytail/dashboards:ro
    depends_on:
      tokens: {condition: service_completed_successfully}

volumes:
  influxdb-data:
  influxdb-config:
  grafana:
  grafana-token:
  state:
  telegraf-token:
