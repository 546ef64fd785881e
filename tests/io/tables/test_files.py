import subprocess
import sys
from pathlib import Path


def test_a_small_table_imports_neither_pandas_nor_arrow():
    code = "from tests.io.tables.reading import *; import sys; read(column(1, 2, 3)); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[3])
    assert "makeham.io.tables.grids" in run.stdout.split()
    assert not {"pandas", "pyarrow"} & set(run.stdout.split())
