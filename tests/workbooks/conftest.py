import pytest

from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_model


class Run(Evaluation):
    def __getitem__(self, text):
        """A node as an array, or a scalar or cell as its value."""
        grid = self.result(text)
        return grid.data if grid.shape else grid[0]


@pytest.fixture(scope="session")
def run():
    return lambda name, **options: Run(load_model(name, **options))


@pytest.fixture(scope="session")
def un_tables(shared):
    return lambda country: {
        f"demography.{table}": shared / "demography" / f"{country}-{table}.csv"
        for table in ("population", "mortality", "fertility")
    }
