# snakemake --profile workflow/profiles/slurm
# Needs the `slurm` extra, and a folder and Python environment that all nodes share.
executor: slurm
jobs: 100
latency-wait: 60
# Every rule asks for its own memory and threads. Add slurm_account or slurm_partition here if needed.
default-resources:
  runtime: 30  # minutes
set-resources:
  search_batch:
    runtime: 240
  forecast_study:
    runtime: 120
