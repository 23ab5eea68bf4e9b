"""The solver beside SCIP and differential evolution, on generated problems.

    python benchmarks/solver.py [small] [curves] [large] [--seeds 101 102 103]

Each time is from a parsed file to a finished answer, with the libraries already imported.
"""

import argparse
import math
import multiprocessing
import resource
import time
from statistics import geometric_mean

import peers
from generate import generate

import allocate

SMALL, CURVES = ((8, 1), (30, 1), (30, 5)), ((8, 1), (30, 5))
LARGE = {(100, 20): (10, 0.01), (1000, 200): (30, 0.015)}  # seconds, and the gap to reach


def timed(solve, *arguments, **options):
    start = time.perf_counter()
    answer = solve(*arguments, **options)
    return answer, time.perf_counter() - start


def proven(sizes, seeds, curves):
    """Solve to the optimum. Gives the mean speed-up over SCIP, and our longest time."""
    print(f"{'problem':>14}{'cost':>11}{'seconds':>9}{'SCIP':>11}{'seconds':>9}{'evolution':>11}")
    times = []
    for size in sizes:
        for seed in seeds:
            text = generate(*size, seed, curves)
            ours, seconds = timed(allocate.run, allocate.loads(text))
            scip, scip_seconds = timed(peers.scip, text, 120, 1e-4 * curves)
            evolved = peers.differential_evolution(text, 2)
            print(
                f"{(*size, seed)!s:>14}{ours.cost:11.4f}{seconds:9.3f}{scip.cost:11.4f}"
                f"{scip_seconds:9.3f}{evolved.cost:11.4f}"
            )
            assert ours.status == "optimal" and ours.passed
            assert math.isclose(ours.cost, scip.cost, rel_tol=1e-4 if curves else 1e-7)
            times.append((seconds, scip_seconds))
    speed = geometric_mean(theirs / ours for ours, theirs in times)
    print(f"{speed:.1f} times as fast as SCIP (geometric mean)\n")
    return speed, max(ours for ours, _ in times)


def alone(text, limit):
    """Our answer from a process of its own, so that its peak memory is known."""
    result, seconds = timed(allocate.run, allocate.loads(text), time_limit=limit)
    assert result.passed
    return (
        result.cost,
        result.bound,
        seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
    )


def large(seeds):
    print(
        f"{'problem':>17}{'cost':>10}{'gap':>8}{'seconds':>9}{'MB':>6}"
        f"{'SCIP':>10}{'gap':>8}{'evolution':>11}"
    )
    met = True
    for size, (limit, target) in LARGE.items():
        for seed in seeds:
            text = generate(*size, seed)
            with multiprocessing.get_context("forkserver").Pool(1) as pool:
                cost, bound, seconds, memory = pool.apply(alone, (text, limit))
            scip, evolved = peers.scip(text, limit, 0), peers.differential_evolution(text, limit)
            print(
                f"{(*size, seed)!s:>17}{cost:10.2f}{1 - bound / cost:8.2%}{seconds:9.1f}"
                f"{memory:6.0f}{scip.cost:10.2f}{1 - scip.bound / scip.cost:8.2%}"
                f"{evolved.cost:11.2f}"
            )
            met &= 1 - bound / cost <= target and memory < 1000
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=["small", "curves", "large"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103])
    chosen, met = parser.parse_args(), True
    warm_up = generate(8, 1, 0, curves=True)
    allocate.run(allocate.loads(warm_up))
    peers.scip(warm_up, 10, 1e-4)
    if "small" in chosen.suites:
        met &= proven(SMALL, chosen.seeds, curves=False)[0] >= 2.5
    if "curves" in chosen.suites:
        met &= proven(CURVES, chosen.seeds, curves=True)[1] <= 10
    if "large" in chosen.suites:
        met &= large(chosen.seeds)
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
