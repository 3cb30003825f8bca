# The service, its broker and its database. Secrets come from .env; see docs/reference/deployment.md.
name: shm

x-common: &common
  # With unless-stopped, a container that `docker kill` has sent any signal stays down after a power cut.
  restart: always
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  shm:
    <<: *common
    build:
      context: .
      dockerfile: deploy/Dockerfile
    env_file: .env # for whatever variables the alerts name, such as SMTP_PASSWORD
    environment:
      SHM_MQTT_PASSWORD: ${SHM_MQTT_PASSWORD:?run deploy/make-secrets first}
      SHM_INFLUXDB_TOKEN: ${SHM_INFLUXDB_TOKEN:?run deploy/make-secrets first}
      SHM_READ_TOKEN: ${SHM_READ_TOKEN:?run deploy/make-secrets first}
      SHM_WRITE_TOKEN: ${SHM_WRITE_TOKEN:?run deploy/make-secrets first}
      SHM_WEBHOOK_SECRET: ${SHM_WEBHOOK_SECRET:-}
      TZ: ${TZ:-UTC}
      # The other containers' secrets are in .env too, and are kept from this one.
      INFLUXDB_ADMIN_PASSWORD: ""
      GRAFANA_ADMIN_PASSWORD: ""
      GRAFANA_SECRET_KEY: ""
      GRAFANA_INFLUXDB_TOKEN: ""
    ports:
      - 127.0.0.1:8000:8000 # plain HTTP: put a proxy with TLS in front
    volumes:
      # The folder, because a mounted file keeps its old content once an editor has replaced it.
      - ./deploy:/etc/shm:ro
      - shm-data:/var/lib/shm
      - shm-cache:/var/cache/shm
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 60s
    depends_on:
      mosquitto:
        condition: service_healthy
      influxdb:
        condition: service_started # verdicts must not wait for the database; they queue for it

  mosquitto:
    <<: *common
    image: eclipse-mosquitto:2.0
    user: mosquitto
    command: [sh, /mosquitto/config/start]
    environment:
      SHM_MQTT_PASSWORD: ${SHM_MQTT_PASSWORD:?run deploy/make-secrets first}
    ports:
      - 1883:1883
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto-data:/mosquitto/data
    cap_drop: [ALL]
    stop_grace_period: 60s # it saves its queue on the way out
    healthcheck:
      test: [CMD-SHELL, 'mosquitto_sub -h 127.0.0.1 -u shm -P "$$SHM_MQTT_PASSWORD" -t shm/health -E -W 4']
      interval: 15s
      timeout: 5s
      start_period: 60s

  influxdb:
    <<: *common
    image: influxdb:2.7
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: shm
      DOCKER_INFLUXDB_INIT_BUCKET: shm
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run deploy/make-secrets first}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${SHM_INFLUXDB_TOKEN:?run deploy/make-secrets first}
      INFLUXD_REPORTING_DISABLED: "true"
    ports:
      - 127.0.0.1:8086:8086
    volumes:
      - influxdb-data:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping]
      interval: 15s
      timeout: 5s
      start_period: 60s

  grafana:
    <<: *common
    image: grafana/grafana:12.4.0
    profiles: [grafana]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run deploy/make-secrets first}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run deploy/make-secrets first}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GRAFANA_INFLUXDB_TOKEN: ${GRAFANA_INFLUXDB_TOKEN:-${SHM_INFLUXDB_TOKEN}}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./deploy/grafana:/etc/grafana/provisioning:ro
      - grafana-data:/var/lib/grafana
    cap_drop: [ALL]
    depends_on: [influxdb]

volumes:
  grafana-data:
  shm-data:
  shm-cache:
  mosquitto-data:
  influxdb-data:
  influxdb-config:
