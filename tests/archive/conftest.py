import pytest

from tui.archive.archive import Archive


@pytest.fixture
def archive(tmp_path):
    opened = Archive(tmp_path / "archive" / "a.sqlite", pytest.fail)
    yield opened
    opened.close()
