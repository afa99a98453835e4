from batchsched import solve
from batchsched.methods.bounds import subsets
from batchsched.methods.bounds.proof import prover
from batchsched.methods.bounds.rounds import Rounds
from tests.reference import mixed_instance


def test_the_rounds_end_when_they_have_nothing_left_to_do(monkeypatch):
    """As where the instance is too large for the proof search, and the multipliers have settled."""
    monkeypatch.setattr(subsets, "MOST_JOBS", 0)
    monkeypatch.setattr(prover, "MOST_JOBS", 0)
    idle, usual = [], Rounds._round

    def counted(rounds, seconds):
        used = rounds._allowance.used
        yield from usual(rounds, seconds)
        idle.extend([rounds] * (rounds._allowance.used == used))
        assert idle.count(rounds) < 10

    monkeypatch.setattr(Rounds, "_round", counted)
    for seed in range(12):
        solve(mixed_instance(seed, 4), "search", iterations=10**7)
    assert idle
