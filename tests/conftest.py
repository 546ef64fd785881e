import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of papers, workbooks and data that lies beside a checkout."""
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def missing_tool():
    """Call with a reason when LibreOffice or a browser is missing: a skip, but a failure in CI."""
    return pytest.fail if os.environ.get("MAKEHAM_REQUIRE_TOOLS") else pytest.skip


@pytest.fixture
def model_file(tmp_path):
    """Write a model, and tables given as name_csv="...", and give the model file's path."""

    def write(text, folder="model", **tables):
        (tmp_path / folder).mkdir(exist_ok=True)
        for name, table in tables.items():
            (tmp_path / folder / name.replace("_csv", ".csv")).write_text(textwrap.dedent(table).lstrip(), "utf-8")
        path = tmp_path / folder / "model.toml"
        path.write_text("format = 1\n" + textwrap.dedent(text).lstrip("\n"), "utf-8")
        return path

    return write


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the program in this process."""
    from makeham.cli.app import main

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
