# Kim & Lee (2001), Table 4: the six dispatching rules on all 768 cells of Table 3.
# Every key is explained in quick.yaml.
name: table4
seed: 2001

instances:              # every combination of these levels is a cell
  m: [3, 4, 5, 6]
  n_j: [30, 40, 50, 60]
  B: 4
  w: [0.5, 1.0, 1.5]
  tau: [0.6, 0.7, 0.8, 0.9]
  R: [0.2, 0.4, 0.6, 0.8]
  replicates: 10

methods:                # a plain label is the `tables` reading, as in the paper's columns
  - {method: eadd, reading: tables, label: EADD}
  - {method: emdd, reading: tables, label: EMDD}
  - {method: mslack, reading: tables, label: MSLACK}
  - {method: gh, reading: tables, label: GH}
  - {method: batcs1, reading: tables, label: BATCS1}
  - {method: batcs2, reading: tables, label: BATCS2}
  - {method: eadd, label: EADD text}
  - {method: emdd, label: EMDD text}
  - {method: mslack, label: MSLACK text}
  - {method: gh, label: GH text}
  - {method: batcs1, label: BATCS1 text}
  - {method: batcs2, label: BATCS2 text}

tables:                 # the worst rule is found within each reading
  - name: table4
    title: "Table 4: dispatching rules"
    measure: ratio_to_worst
    rows: [m, n_j]
    methods: [EADD, EMDD, MSLACK, GH, BATCS1, BATCS2]
    published: table4
  - name: table4_text
    title: "Table 4, by the paper's text"
    measure: ratio_to_worst
    rows: [m, n_j]
    methods: [EADD text, EMDD text, MSLACK text, GH text, BATCS1 text, BATCS2 text]
    published: table4
