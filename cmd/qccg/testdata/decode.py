"""Load a QUBO in dimod, find its ground state, and decode it with the map."""

import json
import sys

import dimod
from dimod.serialization import coo

with open(sys.argv[1]) as qubo, open(sys.argv[2]) as bit_map:
    bqm, meaning = coo.load(qubo), json.load(bit_map)
used = [bit for x in meaning["variables"] + meaning["slacks"] for bit in x["bits"]]
assert sorted(used) == sorted(bqm.variables), "the map must name each bit once"
best = dimod.ExactSolver().sample(bqm).first
values = {"energy": best.energy + meaning["offset"]}
for x in meaning["variables"]:
    values[x["name"]] = x["origin"] + sum(w * int(best.sample[b]) for b, w in zip(x["bits"], x["weights"], strict=True))
print(json.dumps(values))
