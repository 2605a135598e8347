"""After a change to the look: `pytest tests/ui/test_snapshots.py --snapshot-update`, then look."""

import pytest

from tests.ui.scenes import SCENES, SMALL
from tests.ui.test_file_questions import ANSWERS, SHEET
from tests.ui.user import User
from tui.library.file_paths import profile_for
from tui.ui.app import Backscroll


@pytest.mark.parametrize("name", SCENES)
def test_scene(snap_compare, home, name):
    scene = SCENES[name]
    with scene.app(home) as app:
        assert snap_compare(app, terminal_size=scene.size, run_before=scene.play)


def test_a_question_about_a_file(snap_compare, home, tmp_path):
    async def play(pilot):
        user = User(pilot)
        await user.settle()
        await user.do(*ANSWERS)

    (path := tmp_path / "shop.csv").write_text(SHEET, encoding="utf-8")
    app = Backscroll(home, profile_for((str(path),)), "", False)
    assert snap_compare(app, terminal_size=SMALL, run_before=play)
