class Prover: pass
