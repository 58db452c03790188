# Deploy with CAPECOD_CONFIG and CAPECOD_STORE set to absolute paths: see docs/operations.md.
name: capecod
pull: [] # the worker runs its installed capecod

deployments:
  - name: quarter-close
    description: Closes the fiscal quarter that ended before the scheduled time.
    entrypoint: capecod.flows.close.close
    tags: [capecod] # the automations of `capecod alerts` watch this tag, and the heartbeat
    work_pool: &pool
      name: reserving
      job_variables: { env: { PREFECT_FLOWS_HEARTBEAT_FREQUENCY: "30" } }
    concurrency_limit: 1
    parameters:
      config: "{{ $CAPECOD_CONFIG }}"
      store: "{{ $CAPECOD_STORE }}"
    schedules:
      - cron: "0 6 5 1,4,7,10 *" # 06:00 on the fifth day after each calendar quarter
        timezone: America/New_York

  - name: rerun
    description: Recomputes a run's failed segments, or those named, into a new run.
    entrypoint: capecod.flows.close.rerun
    tags: [capecod]
    work_pool: *pool
    concurrency_limit: 1
    parameters:
      store: "{{ $CAPECOD_STORE }}"
