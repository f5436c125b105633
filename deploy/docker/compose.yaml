# Telegraf with heavytail, InfluxDB 2 and Grafana. See docs/alerts.md.
name: heavytail

services:
  influxdb:
    image: influxdb:2.7.12
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/docker/.env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in deploy/docker/.env}
      DOCKER_INFLUXDB_INIT_ORG: heavytail
      DOCKER_INFLUXDB_INIT_BUCKET: telegraf
      INFLUXD_REPORTING_DISABLED: "true"
    volumes: ["influxdb-data:/var/lib/influxdb2", "influxdb-config:/etc/influxdb2"]
    healthcheck:
      test: ["CMD", "influx", "ping", "--host", "http://127.0.0.1:8086"]
      interval: 5s
      retries: 20

  telegraf:
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    hostname: compose
    environment: &influx
      INFLUX_URL: http://influxdb:8086
      INFLUX_ORG: heavytail
      INFLUX_BUCKET: telegraf
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in deploy/docker/.env}
    volumes: ["state:/var/lib/heavytail"]
    depends_on:
      influxdb: {condition: service_healthy}

  grafana:
    image: grafana/grafana:12.3.1
    ports: ["127.0.0.1:3000:3000"]
    environment:
      <<: *influx
      GF_SECURITY_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in deploy/docker/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - grafana:/var/lib/grafana
      - ../grafana/datasource-influxdb2.yaml:/etc/grafana/provisioning/datasources/heavytail.yaml:ro
      - ../grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/heavytail.yaml:ro
      - ../../dashboards/alerting/heavytail.json:/etc/grafana/provisioning/alerting/heavytail.json:ro
      - ../../dashboards/json:/usr/share/heavytail/dashboards:ro
    depends_on:
      influxdb: {condition: service_healthy}

volumes:
  influxdb-data:
  influxdb-config:
  grafana:
  state:
