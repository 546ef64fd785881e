"""Importing the largest real workbook, beside LibreOffice converting it: `python -m benchmarks import_workbook`."""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import MAKEHAM, best_processes

WORKBOOK = Path(__file__).resolve().parents[2] / "shared" / "real-workbooks" / "unsw_whole_life.xlsm"
MOST_RATIO, MOST_MEGABYTES = 2.0, 1_500


def main(workbook: Path) -> int:
    soffice = shutil.which("soffice") or shutil.which("libreoffice")
    if not soffice or not workbook.exists():
        print(f"skipped: it needs LibreOffice and {workbook}")
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        profile = f"-env:UserInstallation={Path(scratch, 'profile').as_uri()}"
        rivals = {
            "makeham import": [*MAKEHAM, "import", workbook, "-o", Path(scratch, "model"), "--force"],
            "LibreOffice": [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", scratch, workbook],
        }
        # The import exits 0 only if every cell that it computes matches Excel's saved value.
        ours, theirs = best_processes(rivals, rounds=3).values()
    for name, process in zip(rivals, (ours, theirs), strict=True):
        print(f"{name:15} {process.seconds:6.1f} s {process.megabytes:6.0f} MB")
    ratio = ours.seconds / theirs.seconds
    print(f"ratio {ratio:.2f}; the target is at most {MOST_RATIO:g}, within {MOST_MEGABYTES:,} MB")
    return int(ratio > MOST_RATIO or ours.megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else WORKBOOK))
