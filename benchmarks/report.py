"""The size of each bundled model's report, and the time to write it."""

import sys
import tempfile
from pathlib import Path

from benchmarks.timing import MAKEHAM, whole_process
from makeham.io.modelfile import bundled_models

MOST_MEGABYTES = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in bundled_models():
            path = Path(folder, f"{name}.html")
            seconds = whole_process(*MAKEHAM, "report", name, "-o", path).seconds
            megabytes = path.stat().st_size / 1e6
            print(f"{name:<12}{megabytes:5.2f} MB {seconds:6.1f} s")
            if megabytes > MOST_MEGABYTES:
                sys.exit(f"{name} is over {MOST_MEGABYTES} MB")


if __name__ == "__main__":
    main()
