# Tables 5 and 6 on all 768 cells of Table 3, against optima proved by `exact`.
# Every key is explained in quick.yaml.
name: full-grid
time_limit: 60
seed: 2001

instances:              # every combination of these levels is a cell
  m: [3, 4, 5, 6]
  n_j: [30, 40, 50, 60]
  B: 4
  w: [0.5, 1.0, 1.5]
  tau: [0.6, 0.7, 0.8, 0.9]
  R: [0.2, 0.4, 0.6, 0.8]
  replicates: 5

methods:                # a plain label is the `tables` reading, as in the paper's columns
  - exact
  - {method: batcs1, reading: tables, label: BATCS1}
  - {method: dh, window: 6, fix: 3, reading: tables, label: "DH(6,3)"}
  - {method: dh, window: 12, fix: 6, reading: tables, label: "DH(12,6)"}
  - {method: dh, window: 24, fix: 12, reading: tables, label: "DH(24,12)"}
  - {method: fdh, reading: tables, label: FDH}
  - {method: batcs1, label: BATCS1 text}
  - {method: dh, window: 6, fix: 3, label: "DH(6,3) text"}
  - {method: dh, window: 12, fix: 6, label: "DH(12,6) text"}
  - {method: dh, window: 24, fix: 12, label: "DH(24,12) text"}
  - {method: fdh, label: FDH text}

tables:
  - name: table5
    title: "Table 5 extended: heuristics against the optimum"
    measure: gap_to_optimum
    rows: [m, n_j, tau]
    methods: &by_tables [BATCS1, "DH(6,3)", "DH(12,6)", "DH(24,12)", FDH]
    published: table5
  - name: table5_text
    title: "Table 5 extended, by the paper's text"
    measure: gap_to_optimum
    rows: [m, n_j, tau]
    methods: &by_text [BATCS1 text, "DH(6,3) text", "DH(12,6) text", "DH(24,12) text", FDH text]
    published: table5
  - name: table6
    title: "Table 6 extended: the same by factor"
    measure: gap_to_optimum
    margins: [tau, R, w]
    methods: *by_tables
  - name: table6_text
    title: "Table 6 extended, by the paper's text"
    measure: gap_to_optimum
    margins: [tau, R, w]
    methods: *by_text
  - {name: proved, title: Share proved optimal, measure: share_proved, rows: m, methods: exact}
  - {name: seconds, title: Seconds to a proof, measure: seconds, rows: [m, n_j], methods: exact}
