# OR-Library weighted tardiness, 100 jobs (Beasley).
# The data is not included: see docs/benchmarks.md, and set BATCHSCHED_DATA to its folder.
name: orlib-wt100
time_limit: 5

instances:
  files: "${BATCHSCHED_DATA}/orlib/wt100.txt"
  format: orlib
  best_known: "${BATCHSCHED_DATA}/orlib/wtbest100b.txt"

methods: [search, batcs2]

tables:
  - {name: gap, title: Gap to the best known value, measure: gap_to_best_known}
  - {name: reached, title: Best known value reached, measure: share_best_known}
  - {name: values, title: Tardiness, measure: objective, rows: instance}
