"""How often the surrogate methods miss a bend in a tail without a warning, on models drawn at random.

python -m tests.benchmarks.tail_bends [--first 100] [--count 90] [--methods adaptive]
"""

import argparse
import math
import statistics

import numpy as np

from tests.benchmarks.surrogate_accuracy import print_table, trial
from tests.benchmarks.surrogate_references import brute_force
from tests.benchmarks.surrogate_studies import project_path, several
from tests.support import formula_project, normals

BUDGET = 400  # of adaptive runs
LOG_STD = 0.15


def weighted_sum(weights):
    return " + ".join(f"{weight:.4f} * x{i + 1}" for i, weight in enumerate(weights))


def product(powers):
    return " * ".join(f"x{i + 1}^({power:.4f})" for i, power in enumerate(powers))


def bent_model(number):
    """3 to 10 inputs, and a bend across a random direction that is passed with a chance of 1 in 50 to 1 in 500."""
    rng = np.random.default_rng(number)
    n, distance, slope = int(rng.integers(3, 11)), rng.uniform(2.05, 2.88), rng.uniform(2, 8)
    main, across = (each / np.linalg.norm(each) for each in rng.standard_normal((2, n)))
    ratio = f"{product(across)} / {math.exp(LOG_STD * distance):.4f}"
    positive = several("x", n, "lognormal", log_mean=0, log_std=LOG_STD)
    ramp = f"y = {weighted_sum(main)} + {slope:.2f} * max({weighted_sum(across)} - {distance:.3f}, 0)"
    return [
        formula_project(ramp, normals(n)),
        formula_project(f"y = {product(main)} * max(({ratio})^{slope / 2:.2f}, 1)", positive),  # a second mode governs
        formula_project(f"y = {product(main)} + 0.3 * x1 * x2 + {slope:.2f} * max({ratio} - 1, 0)", positive),
    ][number % 3]


def verdict(found):
    if found.warned:
        return "Warned"
    return "Wrong with no warning" if max(found.misses[:4]) > 1 and found.beyond > 1 else "Right"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100, help="those below 100 were used in tuning")
    parser.add_argument("--count", type=int, default=90)
    parser.add_argument("--methods", nargs="+", default=["qpem-refined", "adaptive"])
    arguments = parser.parse_args()
    trials = {method: [] for method in arguments.methods}
    for number in range(arguments.first, arguments.first + arguments.count):
        name, data = f"bend-{number}", bent_model(number)
        reference = brute_force(data, project_path(name))
        for method, found in trials.items():
            found.append(
                trial(name, data, reference, method, number, **({"max_runs": BUDGET} if method == "adaptive" else {}))
            )
    verdicts = ("Right", "Warned", "Wrong with no warning")
    rows = [
        [method, statistics.median(each.runs for each in found), *map([*map(verdict, found)].count, verdicts)]
        for method, found in trials.items()
    ]
    print_table(["Method", "Median runs", *verdicts], rows)


if __name__ == "__main__":
    main()
