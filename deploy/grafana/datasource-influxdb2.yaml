# InfluxDB 2. From 2.4 a bucket answers InfluxQL under its own name; before that, add a DBRP mapping.
# Goes to /etc/grafana/provisioning/datasources/; Grafana fills in the variables
# from its environment. The alert rules depend on the uid.
# Grafana sends INFLUX_BUCKET whole as the database. For a bucket "telegraf/autogen", give it "telegraf", and make the bucket
# that database's default: `influx v1 dbrp create --db telegraf --rp autogen --bucket-id BUCKET_ID --default`.
# Every Grafana user can send any query with these credentials, so they should be read-only:
# make INFLUX_TOKEN with `influx auth create --read-bucket BUCKET_ID`.
apiVersion: 1
datasources:
  - name: heavytail
    uid: heavytail-influxdb
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_BUCKET
      httpMode: POST
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $INFLUX_TOKEN
