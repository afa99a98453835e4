# Weighted tardiness with sequence-dependent setups (Cicirello).
# The data is not included: see docs/benchmarks.md, and set BATCHSCHED_DATA to its folder.
name: wtsds
time_limit: 10

instances:
  files: "${BATCHSCHED_DATA}/wtsds/*.instance"
  format: wtsds
  best_known: "${BATCHSCHED_DATA}/wtsds/values.csv"

methods: [search, batcs2]

tables:
  - {name: gap, title: Gap to the best known value, measure: gap_to_best_known}
  - {name: reached, title: Best known value reached, measure: share_best_known}
  - {name: values, title: Tardiness, measure: objective, rows: instance}
