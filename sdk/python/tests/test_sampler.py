import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from qccg_sdk import Params, Qubo, TooLargeError, Traits
from qccg_sdk._dimod import DimodSampler

ENDLESS = """
    class Endless(Sampler):
        def sample(self, qubo, params):
            params.usage.counters["calls"] = 1
            while True:
                yield [1] * qubo.size
                yield [True] + [False] * (qubo.size - 1)
        def sample_constrained(self, problem, params):
            return [problem.upper]
    serve(Endless())
"""
# The lowest state is 110, at -3.
CHAIN = Qubo(0.0, np.array([1.0, -2.0, 3.0]), np.array([0]), np.array([1]), np.array([-2.0]))


def test_reads_are_counted_and_given_their_energies(start):
    host = start(ENDLESS)
    qubo = {"offset": 10, "linear": [1, 2], "i": [0], "j": [1], "value": [-7]}
    reply = host.call("Sample", qubo=qubo, params={"reads": 5})
    assert [(s.bits, s.energy, s.count) for s in reply.samples] == [(b"\1\1", 6, 3), (b"\1\0", 11, 2)]
    assert reply.usage.counters == {"calls": 1}

    hurried = host.call("Sample", qubo=qubo, params={"reads": 2**62, "time_limit_seconds": 0.01})
    assert hurried.samples

    past_the_usual_limit = {"linear": [1.0] * 700_000}
    assert host.call("Sample", qubo=past_the_usual_limit, params={"reads": 1}).samples[0].energy == 700_000

    assert host.call("Configure").constrained
    problem = {"columns": {"cost": [1], "lower": [0], "upper": [2.5], "integer": [False]}}
    assert host.call("SampleConstrained", problem=problem, params={"reads": 1}).points[0].values == [2.5]


def test_couplings_give_the_cost_of_a_flip():
    bits = np.array([0, 1, 0])
    assert (CHAIN.linear + CHAIN.couplings() @ bits)[0] == CHAIN.energy([1, 1, 0]) - CHAIN.energy(bits) == -1


def wrapped(child, traits=None, **arguments):
    return DimodSampler(child, "", "", (), traits, arguments)


class Reversed(dimod.ExactSolver):
    def sample(self, bqm):
        found = super().sample(bqm)
        samples = found.record.sample[:, ::-1], list(found.variables)[::-1]
        return dimod.SampleSet.from_samples_bqm(samples, bqm, sort_labels=False)


def test_dimod_samples_come_back_lowest_first_and_in_our_order():
    reads = wrapped(Reversed()).sample(CHAIN, Params(reads=2, sweeps=5))
    assert np.array_equal(reads, [[1, 1, 0], [0, 1, 0]])


@pytest.mark.parametrize(("charged", "calls"), [(False, [256, 44]), (True, [300])])
def test_only_free_jobs_are_split(charged, calls):
    child = dimod.TrackingComposite(SimulatedAnnealingSampler())
    reads = wrapped(child, Traits(charged=charged), beta_range=(1, 9)).sample(CHAIN, Params(reads=300, sweeps=7))
    assert len(list(reads)) == 300
    assert [(i["num_reads"], i["num_sweeps"], i["beta_range"]) for i in child.inputs] == [(n, 7, (1, 9)) for n in calls]
    assert len({i["seed"] for i in child.inputs}) == len(calls)


def test_cancellation_reaches_a_dimod_sampler():
    params = Params(reads=1000)
    params.cancelled.set()
    assert len(wrapped(SimulatedAnnealingSampler(), Traits(charged=True)).sample(CHAIN, params)) == 1


def test_a_size_limit_is_kept():
    with pytest.raises(TooLargeError, match="3 variables"):
        wrapped(dimod.ExactSolver(), Traits(max_variables=2)).sample(CHAIN, Params())
