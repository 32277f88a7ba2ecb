# `dfr run --profile slurm`. Copy this folder to set an account, a partition or limits, and pass its path instead.
executor: slurm
jobs: 50
local-cores: 1
rerun-triggers: [mtime]
scheduler: greedy
latency-wait: 60
default-resources:
  mem_mb: 2000
  runtime: 20
