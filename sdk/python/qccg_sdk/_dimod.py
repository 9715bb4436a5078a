"""Any dimod sampler as a plugin."""

import inspect
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._plugin import Option, TooLargeError, Traits
from ._sampler import Params, Qubo, Sampler
from ._serve import serve

USUAL_SWEEPS = 1000
STEPS_PER_CALL = 20_000_000
"""Sweeps times terms: about a tenth of a second of simulated annealing."""
MAX_READS_PER_CALL = 256
UNTIMED_READS_PER_CALL = 8
"""For a sampler that takes no number of sweeps, so that the cost of a read is not known."""


def serve_dimod(
    sampler: Any,
    *,
    name: str = "",
    version: str = "",
    options: Sequence[Option] = (),
    traits: Traits | None = None,
    **arguments: Any,
) -> NoReturn:
    """Serve a dimod sampler, as serve does.

    Its sample method gets the arguments, and the value of each option under the option's
    name. It also gets num_reads, num_sweeps, seed and interrupt_function, if it takes them.

    Reads are asked for a few at a time, so that a job can stop between two calls. For a
    device or a service, pass traits=Traits(charged=True): each job is then one call.
    """
    serve(DimodSampler(sampler, name, version, options, traits, arguments))


class DimodSampler(Sampler):
    def __init__(
        self,
        child: Any,
        name: str,
        version: str,
        options: Sequence[Option],
        traits: Traits | None,
        arguments: dict[str, Any],
    ) -> None:
        self.child, self.arguments = child, arguments
        self.name, self.version, self.options = name or type(child).__name__.lower(), version, options
        self.traits = traits or Traits(detail=f"{type(child).__module__.partition('.')[0]}.{type(child).__name__}")
        # Some samplers, such as OpenJij's, declare fewer keywords than they take.
        self.accepted = {*getattr(child, "parameters", ()), *inspect.signature(child.sample).parameters}

    def sample(self, qubo: Qubo, params: Params) -> Iterable[ArrayLike]:
        import dimod  # an optional dependency

        if 0 < self.traits.max_variables < qubo.size:
            raise TooLargeError(f"the QUBO has {qubo.size} variables, and at most {self.traits.max_variables} fit")
        # Many samplers cannot take a model without couplings, and it needs none.
        if not qubo.value.any():
            return (qubo.linear < 0 for _ in range(params.reads))
        model = dimod.BinaryQuadraticModel.from_numpy_vectors(
            qubo.linear, (qubo.i, qubo.j, qubo.value), qubo.offset, "BINARY"
        )
        seeds = np.random.default_rng(params.seed)
        if self.traits.charged or "num_reads" not in self.accepted:
            return list(self._call(model, params.reads, seeds, params))
        return self._in_parts(model, seeds, params)

    def _in_parts(self, model: Any, seeds: np.random.Generator, params: Params) -> Iterator[ArrayLike]:
        """The parts depend on the job and not on the clock, so that a seed gives the same samples."""
        part = UNTIMED_READS_PER_CALL
        if "num_sweeps" in self.accepted:
            steps = (params.sweeps or USUAL_SWEEPS) * (model.num_variables + model.num_interactions)
            part = min(max(STEPS_PER_CALL // steps, 1), MAX_READS_PER_CALL)
        for done in range(0, params.reads, part):
            yield from self._call(model, min(part, params.reads - done), seeds, params)

    def _call(self, model: Any, reads: int, seeds: np.random.Generator, params: Params) -> NDArray[np.bool_]:
        """The lowest reads of one call, as rows of bits."""
        offered = {"num_reads": reads, "seed": int(seeds.integers(2**31)), "interrupt_function": params.should_stop}
        if params.sweeps:
            offered["num_sweeps"] = params.sweeps
        taken = {key: value for key, value in offered.items() if key in self.accepted}
        found = self.child.sample(model, **{**taken, **self.arguments, **self.values})

        microseconds = found.info.get("timing", {}).get("qpu_access_time", found.info.get("charge_time", 0))
        params.usage.device_seconds += microseconds / 1e6
        rows = np.argsort(found.record.energy, kind="stable")
        rows = np.repeat(rows, found.record.num_occurrences[rows])[:reads]
        columns = [found.variables.index(variable) for variable in range(model.num_variables)]
        return np.asarray(found.record.sample[np.ix_(rows, columns)] > 0)
