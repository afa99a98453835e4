# Kim & Lee (2001), Tables 5, 6 and 7: the heuristics against the dynamic program.
# Every key is explained in quick.yaml.
name: table5
seed: 2001

instances:              # every combination of these levels is a cell
  m: [3, 4]
  n_j: [30, 40, 50]
  B: 4
  w: [0.5, 1.0, 1.5]
  tau: [0.6, 0.7, 0.8, 0.9]
  R: [0.2, 0.4, 0.6, 0.8]
  replicates: 10

methods:                # a plain label is the `tables` reading, as in the paper's columns
  - {method: dp, label: DP}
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
    title: "Table 5: heuristics against the optimum"
    measure: gap_to_optimum
    rows: [m, n_j, tau]
    methods: &by_tables [BATCS1, "DH(6,3)", "DH(12,6)", "DH(24,12)", FDH]
    published: table5
  - name: table5_text
    title: "Table 5, by the paper's text"
    measure: gap_to_optimum
    rows: [m, n_j, tau]
    methods: &by_text [BATCS1 text, "DH(6,3) text", "DH(12,6) text", "DH(24,12) text", FDH text]
    published: table5
  - name: table6
    title: "Table 6: the same by factor"
    measure: gap_to_optimum
    margins: [tau, R, w]
    methods: *by_tables
    published: table6
  - name: table6_text
    title: "Table 6, by the paper's text"
    measure: gap_to_optimum
    margins: [tau, R, w]
    methods: *by_text
    published: table6
  - name: table7
    title: "Table 7: seconds"
    measure: seconds
    rows: [m, n_j]
    methods: [DP, BATCS1, "DH(6,3)", "DH(12,6)", "DH(24,12)", FDH]
    published: table7
  - name: table7_text
    title: "Table 7, by the paper's text"
    measure: seconds
    rows: [m, n_j]
    methods: *by_text
    published: table7
