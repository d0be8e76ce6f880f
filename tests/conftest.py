import os
from pathlib import Path

import pytest

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def data():
    """The folder of public data files. They belong to their publishers, and are not shipped."""
    folder = Path(os.environ.get("SUBCOVER_DATA", _BESIDE_THE_CHECKOUT))
    if not folder.is_dir():
        pytest.skip("no public data: set SUBCOVER_DATA to its folder")
    return folder
