import pytest

from makeham.io.tables import delimited


@pytest.fixture(params=["python", "arrow"])
def both_splitters(request, monkeypatch):
    """Small text is split in Python and large text by Arrow, and the two must agree."""
    if request.param == "arrow":
        monkeypatch.setattr(delimited, "LARGE_TEXT", 0)
