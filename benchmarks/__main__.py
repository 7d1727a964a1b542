"""Run the named benchmarks, or all of them, on one thread. Exits with 1 if a target is missed."""

import os
import sys
from importlib import import_module

BENCHMARKS = ["fits", "designs", "pbiv", "extraction", "genetics", "workflow", "scan"]


def main(names: list[str]) -> int:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    missed = False
    for name in names or BENCHMARKS:
        for measurement in import_module(f"benchmarks.{name}").measurements():
            print(measurement, flush=True)
            missed |= measurement.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
