"""Holds the Go client and the simulator against D-Wave's own packages.

TestAgainstOcean runs this file, in a folder that holds what the Go side made as evidence.json.
"""

import base64
import json
import sys
import zipfile
from collections import Counter, defaultdict
from io import BytesIO
from pathlib import Path

import dimod
import dwave.graphs
import networkx
import numpy
import pytest
from dwave.cloud import Client, api, coders
from dwave.cloud.config import load_config, validate_config_v1
from dwave.embedding import chain_breaks, chain_strength, embed_bqm, unembed_sampleset, verify_embedding
from dwave.system import DWaveSampler, FixedEmbeddingComposite, LeapHybridCQMSampler, LeapHybridSampler
from dwave.system.coupling_groups import coupling_groups
from minorminer import busclique

EVIDENCE = json.loads(Path("evidence.json").read_text())
TOPOLOGIES = ["pegasus", "zephyr"]


def stay_on_loopback(event, args):
    """Ocean falls back on the live service when a look-up fails."""
    host = args[0] if event == "socket.getaddrinfo" else args[1][0] if event == "socket.connect" else "127.0.0.1"
    if host != "127.0.0.1":
        raise RuntimeError(f"a test tried to reach {host}")


sys.addaudithook(stay_on_loopback)


def access(name="pegasus"):
    endpoints = dict.fromkeys(["endpoint", "metadata_api_endpoint", "leap_api_endpoint"], EVIDENCE[name]["url"])
    return {"config_file": False, "token": EVIDENCE["token"], "cache_enabled": False, **endpoints}


def bqm_of(qubo):
    bqm = dimod.BQM(qubo["Linear"], {}, qubo["Offset"], "BINARY")
    bqm.add_quadratic_from((c["I"], c["J"], c["Value"]) for c in qubo["Quadratic"])
    return bqm


def graph_of(family, m, qubits, couplers):
    make = getattr(dwave.graphs, f"{family}_graph")
    return make(m, node_list=qubits, edge_list=[tuple(c) for c in couplers], data=False)


def floats(text):
    return numpy.frombuffer(base64.b64decode(text), "<f8")


def plant():
    """The function of that name in service_test.go."""
    site, trucks = dimod.Binary(0), dimod.Integer(1, upper_bound=2**53 - 1)
    tons, cost = dimod.Real(2), dimod.Real(3, lower_bound=-1e30)
    cqm = dimod.CQM()
    cqm.set_objective(1 + 10 * site + 2 * trucks + 0 * tons + cost)
    cqm.add_constraint(tons >= 4.5, label="lower0")
    cqm.add_constraint(tons <= 9, label="upper0")
    cqm.add_constraint(tons - 2 * trucks <= 0, label="upper1")
    cqm.add_constraint(5 * site - trucks >= 0, label="lower2")
    cqm.add_constraint(cost - tons == 0, label="equal3")
    return cqm


# What the Go client makes, judged by Ocean.


@pytest.mark.parametrize("case", EVIDENCE["cliques"], ids=lambda c: f"{c['family']}{c['m']}-K{c['n']}")
def test_cliques_are_valid_and_as_short_as_minorminers(case):
    flawless = getattr(dwave.graphs, f"{case['family']}_graph")(case["m"], data=False)
    graph = graph_of(case["family"], case["m"], case["qubits"], case["couplers"])
    assert len(graph) == len(flawless) - round(case["dead"] * len(flawless))
    assert set(map(frozenset, graph.edges)) == {frozenset(e) for e in flawless.edges if e[0] in graph and e[1] in graph}
    assert verify_embedding(dict(enumerate(case["chains"])), networkx.complete_graph(case["n"]), graph)
    theirs = busclique.find_clique_embedding(case["n"], graph, use_cache=False, seed=1).values()
    print("longest chain:", max(map(len, case["chains"])), "against", max(map(len, theirs)))
    assert max(map(len, case["chains"])) <= 1.25 * max(map(len, theirs))
    assert sum(map(len, case["chains"])) <= 1.25 * sum(map(len, theirs))


def overshoot(bqm, properties, graph):
    """The factor by which a problem exceeds the ranges."""
    coupling = defaultdict(float, {frozenset(pair): value for pair, value in bqm.quadratic.items()})
    if "per_group_coupling_range" in properties:
        groups, sum_range = coupling_groups(graph), properties["per_group_coupling_range"]
    else:
        groups, sum_range = (graph.edges(q) for q in graph), properties["per_qubit_coupling_range"]
    sums = [sum(coupling[frozenset(pair)] for pair in group) for group in groups]
    limited = [(bqm.linear.values(), properties["h_range"]), (bqm.quadratic.values(), properties["extended_j_range"])]
    return max(max(min(values) / low, max(values) / high) for values, (low, high) in [*limited, (sums, sum_range)])


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("number", [0, 1])
def test_a_qpu_job_is_what_ocean_would_send_and_read(topology, number):
    job = EVIDENCE[topology]["jobs"][number]
    bqm, chains = bqm_of(job["qubo"]), dict(enumerate(job["chains"]))
    with Client.from_config(**access(topology)) as client, api.Problems.from_config(client.config) as problems:
        solver = client.get_solver(qpu=True)
        (status,) = problems.list_problems(label=job["label"])
        sent = problems.get_problem_info(status.id).data
        answer = client.retrieve_answer(status.id).sampleset
        answer.resolve()

    graph = graph_of(topology, 4, solver.properties["qubits"], solver.properties["couplers"])
    strength = chain_strength.uniform_torque_compensation(bqm.spin, prefactor=job["prefactor"])
    embedded = embed_bqm(bqm.change_vartype("SPIN", inplace=False), chains, graph.adj, chain_strength=strength)
    embedded.scale(1 / overshoot(embedded, job["properties"], graph))
    theirs = coders.encode_problem_as_qp(
        solver, dict(embedded.linear), dict(embedded.quadratic), undirected_biases=True
    )
    numpy.testing.assert_allclose(floats(sent.lin), floats(theirs["lin"]), rtol=1e-7, atol=1e-12)
    numpy.testing.assert_allclose(floats(sent.quad), floats(theirs["quad"]), rtol=1e-7)

    votes = unembed_sampleset(
        answer.change_vartype("BINARY", inplace=False),
        chains,
        bqm,
        chain_breaks.majority_vote,
        chain_break_fraction=True,
    )
    counts = Counter()
    for row in votes.data():
        counts[bytes(int(row.sample[i]) for i in chains)] += row.num_occurrences
    found = job["found"]
    assert counts == {base64.b64decode(s["Bits"]): s["Count"] for s in found["Samples"]}
    broken = votes.record.chain_break_fraction @ votes.record.num_occurrences * len(chains)
    assert 0 < found["Counters"]["broken_chains"] == pytest.approx(broken)
    assert found["DeviceTime"] / 1000 == pytest.approx(answer.info["timing"]["qpu_access_time"])


def test_the_bqm_file_has_dimods_bytes():
    with bqm_of(EVIDENCE["files"]["qubo"]).to_file() as file:
        assert base64.b64decode(EVIDENCE["files"]["bqm"]) == file.read()


@pytest.mark.parametrize("name", ["plant_cqm", "qubo_cqm"])
def test_the_cqm_file_has_dimods_model_and_members(name):
    ours = base64.b64decode(EVIDENCE["files"][name])
    model = plant() if name == "plant_cqm" else dimod.CQM.from_bqm(bqm_of(EVIDENCE["files"]["qubo"]))
    loaded = dimod.CQM.from_file(ours)
    assert loaded.is_equal(model)
    for v in model.variables:
        assert (loaded.lower_bound(v), loaded.upper_bound(v)) == (model.lower_bound(v), model.upper_bound(v))
    with model.to_file() as file:
        archives = [zipfile.ZipFile(BytesIO(data)) for data in (ours, file.read())]
    first, second = ({member: archive.read(member) for member in archive.namelist()} for archive in archives)
    assert first == second


@pytest.mark.parametrize("case", EVIDENCE["settings"])
def test_settings_are_oceans(case, monkeypatch):
    monkeypatch.chdir(case["folder"])
    for name, value in case["variables"].items():
        monkeypatch.setenv(name, value)
    assert {k: v["Text"] for k, v in case["settings"].items()} == {k: v.strip() for k, v in load_config().items()}


def test_solvers_match_as_in_ocean():
    with Client.from_config(**access("matching")) as client:
        for setting, names in EVIDENCE["matching"]["names"].items():
            conditions = validate_config_v1({"solver": setting}).solver
            try:
                theirs = [solver.name for solver in client.get_solvers(**conditions)]
            except dwave.cloud.exceptions.SolverNotFoundError:
                theirs = []
            assert names == theirs, setting


# Ocean's client, served by the simulator.


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_oceans_qpu_sampler_finds_the_ground_state(topology):
    bqm = dimod.generators.gnp_random_bqm(10, 1, "SPIN", random_state=1)
    with DWaveSampler(**access(topology)) as qpu:
        graph = qpu.to_networkx_graph()
        chains = dict(enumerate(EVIDENCE[topology]["jobs"][0]["chains"][:10]))
        found = FixedEmbeddingComposite(qpu, chains).sample(bqm, num_reads=200, annealing_time=50)
        assert found.first.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)
        estimate = qpu.solver.estimate_qpu_access_time(sum(map(len, chains.values())), num_reads=200, annealing_time=50)
        assert found.info["timing"]["qpu_access_time"] == pytest.approx(estimate)

        qubo = dimod.BQM.from_qubo({pair: k % 5 - 2 for k, pair in enumerate(list(graph.edges)[:30])}, offset=3)
        raw = qpu.sample(qubo, num_reads=9, answer_mode="raw")
        assert len(raw) == 9
        numpy.testing.assert_allclose(raw.record.energy, qubo.energies(raw))


def test_the_simulator_refuses_what_the_service_would():
    with Client.from_config(**access()) as client:
        qpu = client.get_solver(qpu=True)
        qubit = qpu.properties["qubits"][0]
        for h, params, words in [
            (9, {"auto_scale": False}, "out of range"),
            (1, {"num_reads": 10001}, "num_reads"),
            (1, {"num_reads": 1000, "annealing_time": 2000}, "run duration"),
        ]:
            with pytest.raises(dwave.cloud.exceptions.SolverFailureError, match=words):
                qpu.sample_ising({qubit: h}, {}, **params).result()
    wrong = {**access(), "token": "wrong"}
    with Client.from_config(**wrong) as client, pytest.raises(dwave.cloud.exceptions.SolverAuthenticationError):
        client.get_solvers()


def test_the_other_routes_have_oceans_shapes():
    with Client.from_config(**access()) as client, api.Problems.from_config(client.config) as problems:
        empty = client.get_solver(qpu=True).sample_ising({}, {}, num_reads=2)
        assert list(empty.num_occurrences) == [2]
        assert problems.get_problem_status(empty.id).status == api.constants.ProblemStatus.COMPLETED
        assert problems.get_problem_answer(empty.id) == problems.get_problem(empty.id).answer
        assert problems.get_problem_messages(empty.id) == []
        assert [item.error_code for item in problems.cancel_problems([empty.id, "unknown"])] == [409, 404]
        with pytest.raises(api.exceptions.ResourceConflictError):
            problems.cancel_problem(empty.id)
        with api.Regions.from_config(client.config) as regions:
            assert {region.endpoint for region in regions.list_regions()} == {EVIDENCE["pegasus"]["url"] + "/"}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_oceans_hybrid_sampler_finds_the_ground_state(vartype):
    bqm = dimod.generators.gnp_random_bqm(list("abcdefghij") + [(1, 2)], 0.5, vartype, random_state=2)
    bqm.linear.update({v: -bias for v, bias in list(bqm.linear.items())[::2]})
    with LeapHybridSampler(**access()) as sampler:
        found = sampler.sample(bqm)
        assert found.first.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)
        assert found.first.energy == pytest.approx(bqm.energy(found.first.sample))
        assert found.info["charge_time"] == 1e6 * sampler.min_time_limit(bqm)


def test_oceans_cqm_sampler_finds_the_optimum():
    cqm = plant()
    cqm.relabel_variables({0: "site", 1: "trucks"})
    with LeapHybridCQMSampler(**access()) as sampler:
        found = sampler.sample_cqm(cqm)
        assert list(found.record.is_feasible) == [cqm.check_feasible(s) for s in found.samples()] == [False, True]
        assert found.filter(lambda row: row.is_feasible).first.energy == pytest.approx(21.5)
