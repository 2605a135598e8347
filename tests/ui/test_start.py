import subprocess
import sys

LATER = (
    "PIL",
    "Stemmer",
    "filelock",
    "httpx",
    "jinja2",
    "keyring",
    "markdown_it",
    "phonenumbers",
    "pygments",
    "selectolax",
    "textual_image",
    "tui.config.profiles.store",
    "tui.demo",
    "tui.export",
    "tui.library.search",
    "tui.library.review.overview",
    "tui.library.sync.sync",
    "tui.providers.replies",
    "tui.text.simple_marks",
    "tui.ui.attachments",
    "tui.ui.browser",
    "tui.ui.dialogs",
)


def test_the_app_imports_its_optional_parts_on_first_use():
    code = "import sys, tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "tui.ui.screens.browse" in loaded
    assert [name for name in LATER if name in loaded] == []
