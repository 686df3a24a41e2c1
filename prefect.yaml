# Deploy with:  VOLHOUSE_HOME=/absolute/folder prefect deploy --all
# Then run:     prefect worker start --pool volhouse --type process
name: volhouse

# The flows are imported from the installed package, so there is no code to pull.
pull: []

# The first warehouse on a server gets the flows' plain names, and any other a suffix of its own.
build:
  - volhouse.flows.serve.names.naming:
      id: own
      home: "{{ $VOLHOUSE_HOME }}"

definitions:
  common: &common
    work_pool:
      name: volhouse
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
    parameters:
      home: "{{ $VOLHOUSE_HOME }}"
    tags: "{{ own.tags }}"
    concurrency_limit: 1

deployments:
  - <<: *common
    name: nightly
    entrypoint: volhouse.flows.serve.entries.nightly
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC

  # The single studies, for backfills. The nightly flow runs all of them, so the daily
  # study's own schedule is off until you switch it on.
  - <<: *common
    name: daily
    entrypoint: volhouse.flows.serve.entries.daily
    schedules:
      - cron: "0 23 * * 1-5"
        timezone: UTC
        active: false

  - <<: *common
    name: intraday
    entrypoint: volhouse.flows.serve.entries.intraday

  - <<: *common
    name: dependence
    entrypoint: volhouse.flows.serve.entries.dependence

  - <<: *common
    name: backtest
    entrypoint: volhouse.flows.serve.entries.backtest

  - <<: *common
    name: portfolio
    entrypoint: volhouse.flows.serve.entries.portfolio
