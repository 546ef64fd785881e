import subprocess
import sys
from pathlib import Path

import pytest

MODEL = """
[dimensions]
k = { from = 1, to = 3000 }
[nodes.x]
over = ["k"]
formula = "sqrt(k)"
"""
# The system refuses to let any file grow past a few bytes, as a full disk would.
WITH_NO_ROOM = """
import resource, signal, sys
from makeham.cli.app import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on the size of a file here")
@pytest.mark.parametrize(("command", "name"), [("run", "out.csv"), ("export", "out.xlsx"), ("report", "out.html")])
def test_a_failed_write_leaves_the_old_file_whole(model_file, tmp_path, command, name):
    output = tmp_path / "results" / name
    output.parent.mkdir()
    output.write_text("last year's")
    words = [sys.executable, "-B", "-c", WITH_NO_ROOM, command, model_file(MODEL), "-o", output]
    run = subprocess.run(words, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert (run.returncode, "Traceback" in run.stderr) == (2, False), run.stderr
    assert "too large" in run.stderr
    assert [(file.name, file.read_text()) for file in output.parent.iterdir()] == [(name, "last year's")]
