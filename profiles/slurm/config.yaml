# snakemake --workflow-profile profiles/slurm
executor: slurm
jobs: 100
cores: 400              # the most that may be in use at once
scheduler: greedy
retries: 1              # a second attempt asks for twice the memory and time
latency-wait: 30        # a shared file system can be slow to show a file
rerun-incomplete: true
nolock: true            # the workflow holds a lock of its own, which a killed run releases
slurm-init-seconds-before-status-checks: 5
# Most clusters need these:
# default-resources:
#   slurm_account: your_account
#   slurm_partition: your_partition
