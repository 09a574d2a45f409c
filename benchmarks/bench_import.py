"""The time of importing lazysets, and of its first use, which loads the core's modules."""

import subprocess
import sys

from harness import at_most, duration, report

import lazysets


def seconds(statement: str) -> float:
    code = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    return float(done.stdout)


if __name__ == "__main__":
    subprocess.run([sys.executable, "-m", "compileall", "-q", lazysets.__path__[0]], check=True)
    statements = "import lazysets", "from lazysets import *", "import numpy"
    rounds = [list(map(seconds, statements)) for _ in range(15)]
    bare, used, numpy = map(min, zip(*rounds, strict=True))
    at_most("`import lazysets`, against `import numpy`", bare, numpy, target=1.5)
    measured = f"{used / numpy:.2f} times the time ({duration(used)}, {duration(numpy)})"
    report("The same with the first use of a name, NumPy included", measured, "none", met=None)
