"""rulespec beside its peers, on one core. Each pair must agree before it is timed.

python tests/benchmarks [NAME ...]
python tests/benchmarks reconcile
"""

import os
import platform
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# An installed package has its bytecode, so a checkout should too.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import against_pystra
import in_memory
import numpy as np
import plates
import whole_process
from planted_faults import planted_faults

if sys.argv[1:] == ["reconcile"]:
    sys.exit(planted_faults())

BENCHMARKS = in_memory.BENCHMARKS | against_pystra.BENCHMARKS | whole_process.BENCHMARKS
BENCHMARKS |= plates.BENCHMARKS
if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"no benchmark {min(unknown)}: choose from {', '.join(BENCHMARKS)}")

print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}\n")
print("| work | rulespec | beside | its figure | ratio | aim |\n|---|--:|---|--:|--:|---|")
for name in sys.argv[1:] or BENCHMARKS:
    try:
        print(f"| {' | '.join(BENCHMARKS[name]())} |", flush=True)
    except ImportError as absent:
        print(f"| {name} | | skipped: {absent.name} is not installed | | | |")
