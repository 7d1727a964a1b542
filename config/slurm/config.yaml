# A Snakemake profile for SLURM. It needs the `slurm` extra of ctsls. Use it with
#   snakemake --profile config/slurm --configfile my.yaml
# Each rule asks for memory and time in step with its input, and for as much again on each retry.
executor: slurm
jobs: 50
retries: 2
latency-wait: 60

# Most clusters need these two:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short

# On a cluster with no accounting database (no sacct), also set:
# slurm-status-command: squeue
