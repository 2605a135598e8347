"""After a change to the look: `pytest tests/ui/test_snapshots.py --snapshot-update`, then look."""

import pytest

from tests.ui.scenes import SCENES


@pytest.mark.parametrize("name", SCENES)
def test_scene(snap_compare, home, name):
    scene = SCENES[name]
    with scene.app(home) as app:
        assert snap_compare(app, terminal_size=scene.size, run_before=scene.play)
