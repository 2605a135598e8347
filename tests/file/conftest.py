import pytest
import tomli_w

from tests.file.opening import opened


@pytest.fixture
def keep(home, tmp_path):
    """Writes a file, and a profile that reads it: `path = keep("chats.csv", text, dates=…)`."""

    def write(name, content=None, **fields):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = {"provider": "file", "path": str(path), **fields}
        home.profiles.write_text(tomli_w.dumps({"profiles": {"kept": table}}), encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(tmp_path):
    """Writes a file and opens it: `chats, warning = read("a.csv", text, staff=…)`."""

    def write_and_open(name, content, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return opened(tmp_path / name, **options)

    return write_and_open
