import pytest

from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import FieldError, as_typed
from tui.config.profiles.secrets import connection

ADDRESS, SHOWN = "http://me:hush@hush@proxy.test:8080", "http://me:***@proxy.test:8080"


@pytest.mark.parametrize(
    ("written", "used"),
    [('" proxy.test:80 "', "proxy.test:80"), ('"None"', "none"), ("false", "none"), ('""', "")],
)
def test_the_option_reaches_the_connection(load, written, used):
    assert connection(load(add=f"proxy = {written}").get(None)).proxy == used


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ('"ftp://me:hush@proxy.test"', "must start with"),
        ('"me:hush@proxy.test:99999"', "not a host and port"),
        ('"me:hush"', "not a host and port"),
        ('"http://wpad.test/proxy.pac"', "setup script"),
        ("true", "an address or none"),
        ("8080", "an address or none"),
    ],
)
def test_a_bad_address_breaks_the_profile_and_is_not_quoted(load, written, words):
    problem = load(add=f"proxy = {written}").problems["acme"]
    assert (problem.field, words in problem.what, "hush" in str(problem)) == ("proxy", True, False)


def test_it_is_set_listed_and_cleared_without_showing_the_password(backscroll, load, store):
    load()
    assert backscroll("profile", "edit", "--proxy", ADDRESS).status == 0
    profile = store.load().get(None)
    assert profile.proxy == ADDRESS and "hush" not in repr(profile) + repr(connection(profile))
    assert f"proxy = {SHOWN}" in backscroll("profile", "list").out
    assert backscroll("profile", "list", "--json").rows[0]["proxy"] == SHOWN
    backscroll("profile", "edit", "--set", "proxy=none")
    assert store.load().get(None).proxy == "none"
    backscroll("profile", "edit", "--proxy", "")
    assert "proxy" not in store.load().tables["acme"]


@pytest.mark.parametrize(
    ("values", "saved"),
    [
        ({"app_id": "43"}, ADDRESS),
        ({"proxy": SHOWN}, ADDRESS),
        ({"proxy": SHOWN.replace("8080", "3128")}, ADDRESS.replace("8080", "3128")),
    ],
)
def test_a_form_sees_a_mask_and_its_edit_keeps_the_password(load, store, values, saved):
    assert as_typed(load(add=f'Proxy = "{ADDRESS}"').tables["acme"]["proxy"]) == SHOWN
    store.save(Draft("acme", "acme-chat", values, replaces="acme"))
    assert store.load().get(None).proxy == saved


def test_the_mask_is_not_saved_as_a_password(load, store):
    load()
    with pytest.raises(FieldError, match="saved password"):
        store.save(Draft("acme", "acme-chat", {"proxy": SHOWN}, replaces="acme"))


def test_a_backup_that_holds_a_removed_password_is_named(backscroll, load):
    load(add=f'proxy = "{ADDRESS}"  # from IT')
    assert "still holds the old secret" in backscroll("profile", "edit", "--proxy", "none").err
