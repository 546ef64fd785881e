import os

import pytest

from makeham.formulas.errors import ModelError
from makeham.io.modelfile import load_model


@pytest.fixture
def outside(tmp_path):
    (tmp_path / "model-data").mkdir()
    (tmp_path / "model-data/t.csv").write_text("a\n5\n")
    (tmp_path / "model-data/model.toml").write_text("format = 1\n[inputs.a]\ntable = 't.csv'")
    return tmp_path / "model-data"


@pytest.mark.parametrize(
    "written", ["../model-data/t.csv", "..\\model-data\\t.csv", "{}/t.csv", "link.csv", "in/t.csv"]
)
def test_a_table_outside_the_folder_needs_leave(model_file, outside, written):
    path = model_file(f"[inputs.a]\ntable = '{written.format(outside)}'")
    (path.parent / "link.csv").symlink_to(outside / "t.csv")
    (path.parent / "in").symlink_to(outside)
    with pytest.raises(ModelError, match="lies outside the model's folder; to allow it, add --allow-read"):
        load_model(path)
    assert load_model(path, allow_read=[outside]).inputs["a"].grid[0] == 5


def test_so_does_an_include(model_file, outside):
    path = model_file("[include.i]\nmodel = '../model-data'")
    with pytest.raises(ModelError, match="lies outside"):
        load_model(path)
    assert load_model(path, allow_read=[outside]).inputs["i.a"].grid[0] == 5


def test_a_file_that_the_user_names_is_leave_for_that_file_alone(model_file, outside):
    path = model_file("[inputs.a]\nvalue = 1")
    assert load_model(path, tables={"a": outside / "t.csv"}).inputs["a"].grid[0] == 5
    path = model_file("[inputs.a]\nvalue = 1\n[inputs.b]\ntable = '../model-data/t.csv'\ncolumn = 'a'")
    with pytest.raises(ModelError, match="lies outside"):
        load_model(path, tables={"a": outside / "t.csv"})


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("rate.csv", "did you mean 'rates.csv'"),
        (".", "is a folder"),
        ("a\\u0000", "not the name of a file"),
        ("x" * 300, ""),
    ],
)
def test_what_is_not_a_file(model_file, written, message):
    with pytest.raises(ModelError, match=f"model.toml:3: .*{message}"):
        load_model(model_file(f'[inputs.a]\ntable = "{written}"', rates_csv="a\n1"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe_is_refused_instead_of_waited_for(model_file):
    path = model_file("[inputs.a]\ntable = 'pipe'")
    os.mkfifo(path.parent / "pipe")
    with pytest.raises(ModelError, match="not an ordinary file"):
        load_model(path)
