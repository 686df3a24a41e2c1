# Deploy with:  VOLHOUSE_HOME=/absolute/folder prefect deploy --all
# Then run:     prefect worker start --pool volhouse --type process
name: volhouse

# The flows are imported from the installed package, so there is no code to pull.
pull: []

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
    concurrency_limit: 1

deployments:
  - <<: *common
    name: nightly
    entrypoint: volhouse.flows.nightly
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC

  # The single studies, for backfills. The nightly flow runs all of them, so the daily
  # study's own schedule is off until you switch it on.
  - <<: *common
    name: daily
    entrypoint: volhouse.flows.daily
    schedules:
      - cron: "0 23 * * 1-5"
        timezone: UTC
        active: false

  - <<: *common
    name: intraday
    entrypoint: volhouse.flows.intraday

  - <<: *common
    name: dependence
    entrypoint: volhouse.flows.dependence

  - <<: *common
    name: backtest
    entrypoint: volhouse.flows.backtest

  - <<: *common
    name: portfolio
    entrypoint: volhouse.flows.portfolio
