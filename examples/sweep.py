"""What if the bearing cap were thicker? Sweep one nominal of the motor into a DataFrame."""

from pathlib import Path

import pandas as pd

import allocate

motor = allocate.load(Path(__file__).parent / "motor_req6.toml")
nominals = [0.050, 0.055, 0.060, 0.062, 0.064, 0.066, 0.068]
variants = [motor.with_value("dimensions.C.nominal", nominal) for nominal in nominals]
results = [allocate.run(variant, method="worst-case") for variant in variants]

frame = pd.DataFrame(
    {
        "passed": [result.passed for result in results],
        "cost index": [result.cost for result in results],
        "z": [result.requirements["req6"].z for result in results],
    },
    index=pd.Index(nominals, name="C"),
)
print(frame.round(2))
