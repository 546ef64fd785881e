"""Work on a checkout with nothing installed but Python 3.11 and git. The first use sets up .venv.

python3 tasks.py makeham ...   run the program
python3 tasks.py test ...      run the tests
python3 tasks.py lint          ruff, mypy and import-linter
python3 tasks.py installs      install a wheel, and a git URL, outside the checkout and run each
python3 tasks.py bench ...     run the benchmarks
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def run(*words: object, cwd: Path | None = ROOT, **environment: str) -> None:
    status = subprocess.run([str(word) for word in words], cwd=cwd, env=os.environ | environment).returncode
    if status:
        sys.exit(status)


def prepared(extra: str = "") -> Path:
    """The folder of programs in .venv, with the project and one of its extras installed."""
    home = ROOT / ".venv"
    stamp = home / f"installed-{extra}-{hashlib.sha256((ROOT / 'pyproject.toml').read_bytes()).hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Setting up {home}", file=sys.stderr)
        if not (home / SCRIPTS).exists():
            venv.create(home, with_pip=True)
        pip(home / SCRIPTS, "--editable", f".[{extra}]" if extra else ".")
        stamp.touch()
    return home / SCRIPTS


def pip(programs: Path, *words: object) -> None:
    run(programs / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *words)


def makeham(*words: str) -> None:
    run(prepared() / "makeham", *words, cwd=None)


def test(*words: str) -> None:
    run(prepared("dev") / "python", "-m", "pytest", "--numprocesses", "auto", "--quiet", *words)


def lint() -> None:
    programs = prepared("dev")
    run(programs / "ruff", "check", ".")
    run(programs / "ruff", "format", "--check", ".")
    run(programs / "mypy")
    run(programs / "lint-imports")


def installs() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(prepared("dev") / "python", "-m", "build", "--wheel", "--no-isolation", "--outdir", folder)
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / SCRIPTS
        for source in ([next(folder.glob("*.whl"))], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]):
            pip(programs, "--no-compile", *source)
            run(programs / "makeham", "run", "bangladesh", "-o", "results.txt", cwd=folder, PYTHONPATH="")
            run(programs / "makeham", "report", "bangladesh", "-o", "report.html", cwd=folder, PYTHONPATH="")


def bench(*words: str) -> None:
    programs = prepared("bench")
    run(programs / "python", "-m", "benchmarks", *words, PATH=f"{programs}{os.pathsep}{os.environ['PATH']}")


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (makeham, test, lint, installs, bench)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Makeham needs Python 3.11 or later")
    tasks[sys.argv[1]](*sys.argv[2:])
