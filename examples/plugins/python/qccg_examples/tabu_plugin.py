"""The tabu search of dwave-samplers as a sampler."""

from dwave.samplers import TabuSampler

from qccg_sdk import Option, serve_dimod


def main() -> None:
    options = [
        Option("num_restarts", 2, "the most restarts in one read"),
        Option("lower_bound_z", 10_000, "the least number of moves looked at between restarts"),
    ]
    serve_dimod(TabuSampler(), name="tabu", options=options, timeout=20)  # milliseconds for one read


if __name__ == "__main__":
    main()
