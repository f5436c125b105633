# InfluxDB 1.8.
# Goes to /etc/grafana/provisioning/datasources/; Grafana fills in the variables
# from its environment. The alert rules depend on the uid.
# Grafana sends INFLUX_BUCKET whole as the database. For Telegraf's bucket "telegraf/autogen", give it "telegraf".
# Grafana then reads that database's default retention policy.
# Every Grafana user can send any query with these credentials, so they should be read-only:
# give INFLUX_USER only GRANT READ ON the database.
apiVersion: 1
datasources:
  - name: heavytail
    uid: heavytail-influxdb
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: $INFLUX_USER
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_BUCKET
      httpMode: POST
    secureJsonData:
      password: $INFLUX_PASSWORD
