# Add your own with --slurm-... options, or with
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 200
retries: 2 # memory and runtime grow with each attempt
latency-wait: 60
# Short runs are submitted 25 at a time. Such a group would ask for one CPU for each member,
# and might never start, if `cores` did not cap it.
cores: 2
group-components:
  short: 25
  present: 12
