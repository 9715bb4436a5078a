"""OpenJij's simulated annealing as a sampler."""

import openjij

from qccg_sdk import Option, Traits, serve_dimod


def main() -> None:
    updater = Option("updater", "single spin flip", "the kind of move", choices=["single spin flip", "swendsen wang"])
    serve_dimod(openjij.SASampler(), name="openjij", options=[updater], traits=Traits("OpenJij", seeded=True))


if __name__ == "__main__":
    main()
