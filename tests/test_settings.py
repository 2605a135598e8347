import re
from datetime import UTC, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from tui.config.settings import Settings, load_settings, save_theme
from tui.config.themes import load_themes
from tui.errors import SettingsError
from tui.text.dates import parse_time


@pytest.fixture
def load(home):
    def written_as(text):
        home.settings.write_text(text, encoding="utf-8")
        return load_settings(home)

    return written_as


def test_no_file_gives_the_defaults(home):
    assert load_settings(home) == Settings(zone=None, theme="dark", keys={}, warnings=())


def test_every_setting_as_people_write_it(load):
    text = r"""
        Time_Zone = " asia/tokyo"
        THEME = "High Contrast"
        [Keys]
        Search-All = "Ctrl-F, S"
        nextUnread = ["PgDn", ",", "shift+u", 1]
        [Redact]
        Patterns = '\bTICKET-\d+'
        phoneRegion = "uk"
    """
    keys = {"search_all": "ctrl+f,S", "next_unread": "pagedown,comma,U,1"}
    patterns = (r"\bTICKET-\d+",)
    assert load(text) == Settings(ZoneInfo("Asia/Tokyo"), "high-contrast", keys, patterns, "GB")


@pytest.mark.parametrize(
    ("name", "zone"),
    [("Local", None), ("utc", UTC), ("UTC+5:30", timezone(timedelta(hours=5.5)))],
)
def test_zones(load, name, zone):
    assert load(f'timezone = "{name}"').zone == zone


def test_a_harmless_slip_is_a_warning(load):
    (warning,) = load('timezon = "UTC"').warnings
    assert warning.endswith('Did you mean "timezone"?')


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('timezone = "Europe/Londn"', 'Did you mean "Europe/London"'),
        ('timezone = "tokyo"', 'Did you mean "Asia/Tokyo"'),
        ('timezone = "../x"', "not a time zone"),
        ('timezone = "Europe"', "not a time zone"),
        ("theme = 3", "must be text"),
        ('keys = "j"', "must be a section"),
        ("[keys]\nquit = []", "names no key"),
        ("[redact]\npatterns = ['ok', '(']", "pattern 2"),
        ("[redact]\npatterns = '[[:digit:]]'", "not a regular expression"),
        ('[redact]\npatterns = "\\bword"', "single quotes"),
        ('[redact]\nphone_region = "XX"', "not a country code"),
        ("[redact]\npatterns = '(?a)(?u)'", "not a regular expression"),
        ("[redact]\npaterns = ['a']", 'Did you mean "patterns"'),
        ('[redact]\ntheme = "light"', "above the first section"),
        ("[redaction]\npatterns = ['a']", r"Name the section \[redact\]"),
        ("patterns = ['a']", r"under \[redact\]"),
        ("[keys]\npatterns = ['a']", r"under \[redact\]"),
        ("archve = false", "in each profile"),
    ],
)
def test_refusals(load, text, words):
    with pytest.raises(SettingsError, match=rf"settings\.toml.*{words}"):
        load(text)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", 'version = 1\ntheme = "light"\n'),
        ("# mine\nTheme = 'dark' # why\n", '# mine\ntheme = "light" # why\n'),
        ('[keys] # mine\ntheme = "T"\n', 'theme = "light"\n[keys] # mine\ntheme = "T"\n'),
    ],
)
def test_saving_the_theme_keeps_the_rest(load, home, before, after):
    load(before)
    assert save_theme(home, "light") == []
    assert home.settings.read_text(encoding="utf-8") == after


def test_saving_the_theme_leaves_a_broken_file_alone(home):
    home.settings.write_text("oops", encoding="utf-8")
    with pytest.raises(SettingsError, match="line 1"):
        save_theme(home, "light")
    assert home.settings.read_text(encoding="utf-8") == "oops"


def test_the_manuals_examples_work(load, home):
    page = (Path(__file__).parents[1] / "docs" / "settings.md").read_text(encoding="utf-8")
    settings, hours, theme = re.findall(r"(?s)```toml\n(.*?)```", page)
    assert (load(settings).phone_region, load(settings).warnings) == ("DE", ())
    assert load(hours).opening_hours
    home.themes.mkdir()
    (home.themes / "paper.toml").write_text(theme, encoding="utf-8")
    themes, problems = load_themes(home)
    assert (themes["paper"].colors["customer"], problems) == ("#005f87", [])
    times = re.findall("`(.*?)`", page.partition("| A day |")[2].partition("\n\n")[0])
    assert len(times) > 20 and all(parse_time(text, UTC).year > 2000 for text in times)
