# Goes to /etc/grafana/provisioning/dashboards/, with dashboards/json at the path below.
apiVersion: 1
providers:
  - name: heavytail
    folder: heavytail
    type: file
    options:
      path: /usr/share/heavytail/dashboards
