name: capecod
pull: []
deployments:
  - name: quarter-close
    entrypoint: capecod.flows.close.close
    work_pool: {name: reserving}
