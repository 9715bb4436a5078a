"""The tabu search of dwave-samplers as a sampler."""

from dwave.samplers import TabuSampler

from qccg_sdk import Option, serve_dimod


def main() -> None:
    restarts = Option("num_restarts", 2, "the most restarts in one read")
    serve_dimod(TabuSampler(), name="tabu", options=[restarts], timeout=20)  # milliseconds for one read


if __name__ == "__main__":
    main()
