import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack

import pytest
from wine import Shack, Wine


@pytest.fixture(scope="session")
def wine(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Wine]:
    wine = Wine(tmp_path_factory.mktemp("wine"))
    try:
        wine.set_up()
        yield wine
    finally:
        wine.server("--kill")  # only the server of this prefix
        wine.server("--wait")
        shutil.rmtree(wine.folder)


@pytest.fixture
def shack(wine: Wine, request: pytest.FixtureRequest) -> Iterator[Shack]:
    with ExitStack() as stack:
        yield Shack(wine, re.sub(r"\W", " ", request.node.name).strip(), stack)
