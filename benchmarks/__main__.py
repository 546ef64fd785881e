"""Run the benchmarks: all of them, or those named. Use a quiet machine."""

import compileall
import platform
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
names = [path.stem for path in sorted(FOLDER.glob("*.py")) if '__name__ == "__main__"' in path.read_text("utf-8")]
names.remove("__main__")
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(names)}")

# An installed package has its bytecode, as the rivals do.
compileall.compile_dir(FOLDER.parent / "makeham", quiet=1)
print(f"Python {platform.python_version()} on {platform.machine()}")
failed = []
for name in sys.argv[1:] or names:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=FOLDER.parent).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
