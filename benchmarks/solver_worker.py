"""Solves each problem that comes on standard input, with the allocate that is on its path."""

import json
import resource
import sys
import time

import allocate

for line in sys.stdin:
    text, limit = json.loads(line)
    problem, start = allocate.loads(text), time.perf_counter()
    result = allocate.run(problem, time_limit=limit)
    seconds, memory = (
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    cost = result.cost if result.passed else float("inf")
    print(json.dumps([cost, result.bound or 0.0, seconds, memory / 1e3]), flush=True)
