"""Run every benchmark, or those whose names are given, and print one table."""

import subprocess
import sys
from pathlib import Path


def main(names: list[str]) -> int:
    """Each runs in a process of its own, so that none warms or fills another's memory."""
    found = {
        path.stem.removeprefix("bench_"): path for path in Path(__file__).parent.glob("bench_*.py")
    }
    if unknown := sorted(set(names) - set(found)):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(sorted(found))}.")
    print("| Work | Measured (ours, the other) | Target | |\n| --- | --- | --- | --- |", flush=True)
    runs = [
        subprocess.run([sys.executable, found[name]], check=False)
        for name in names or sorted(found)
    ]
    return int(any(run.returncode for run in runs))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
