"""Laying out the model with the tables of the installed lifelib."""

import shutil
from pathlib import Path

import lifelib
import pandas as pd

LIFELIB_MODEL = Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_M"


def write_model(folder: Path, copies: int = 1) -> Path:
    """The 10,000 model points, repeated `copies` times."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).with_name("model.toml"), folder)
    points = pd.read_excel(LIFELIB_MODEL / "model_point_table.xlsx")[["age_at_entry", "policy_term", "sum_assured"]]
    points = pd.concat([points] * copies, ignore_index=True)
    points.assign(p=points.index + 1).to_parquet(folder / "points.parquet", index=False)
    mortality = pd.read_excel(LIFELIB_MODEL / "mort_table.xlsx").rename(columns={"Age": "age"})
    mortality.melt("age", var_name="select", value_name="mortality").to_csv(folder / "mortality.csv", index=False)
    pd.read_excel(LIFELIB_MODEL / "disc_rate_ann.xlsx").to_csv(folder / "spot.csv", index=False)
    return folder
