import tomllib

import pytest

from tui.config.profiles.addresses import recognise
from tui.config.profiles.validation import checked_value
from tui.providers import PLATFORMS

ID = "3f2a9c1e-7b64-4d0a-9e55-0c1d2e3f4a5b"
CASES = [
    (f"https://cloud.dify.ai/app/{ID}/logs?x=1", "dify-console", "https://cloud.dify.ai", ID),
    (f"<HTTP://localhost:81/ai/app/{ID}/logs>", "dify-console", "HTTP://localhost:81/ai", ID),
    (f"dify.acme.test/agents/{ID}/logs", "dify-console", "dify.acme.test", f"/agents/{ID}"),
    ("https://cloud.dify.ai/apps", "dify-console", "https://cloud.dify.ai"),
    ("https://api.dify.ai/v1", "dify", "https://api.dify.ai/v1"),
    ("https://platform.kore.ai/builder/app/home", "kore", "https://platform.kore.ai"),
    (f"https://xo.acme.test/botbuilder/?id=st-{ID}", "kore", "https://xo.acme.test", f"st-{ID}"),
    ("https://z1.le.liveperson.net/a/9999999/#wa!webagent", "liveperson", "9999999"),
    ("https://altatech.ai/developer/agents", "altatech", "https://altatech.ai"),
    ("https://www.gptbots.ai/developer", "altatech", "https://api.gptbots.ai"),
    ("https://api-jp.gptbots.ai/v1", "altatech", "https://api-jp.gptbots.ai"),
    ("https://soc.acme.test:8443/api/sonar/ai", "logpresso", "https://soc.acme.test:8443"),
    ("https://help.acme.test/app/accounts/7/inbox/2", "chatwoot", "https://help.acme.test", "7"),
    ("https://app.eu.intercom.com/a/inbox/ab1/inbox", "intercom", "https://app.eu.intercom.com"),
    (" https://acme.zendesk.com/agent/tickets/12\n", "zendesk", "https://acme.zendesk.com"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_an_address_gives_its_platform_and_valid_values(case):
    platform, values = recognise(case[0])
    assert (platform.name, *values.values()) == case[1:]
    fields = {field.name: field for field in platform.fields}
    assert all(checked_value(platform, fields[name], text, {}) for name, text in values.items())


@pytest.mark.parametrize(
    "text",
    [
        *("", "acme", "https://example.com/app/settings", "pat@acme.zendesk.com"),
        *("https://acme.zendesk.com.example.com/", "https://bots.kore.ai.example.com"),
        *("https://example.com/?next=https://cloud.dify.ai", "https://va.msghist.liveperson.net"),
        "a/" * 2000,
    ],
    ids=lambda text: text[:50],
)
def test_other_text_is_not_recognised(text):
    assert recognise(text) is None


@pytest.mark.parametrize("site", ["https://ai.acme.test", "https://acme.test:8443/apps/bot"])
@pytest.mark.parametrize(
    "page",
    [
        *("/apps", "/apps/?category=all", "/signin?redirect_url=%2Fapps", "/explore/apps", "/v1"),
        *(f"/installed/{ID}", f"/explore/installed/{ID}", f"/app/{ID}/configuration", "/tools"),
        *(f"/datasets/{ID}/documents", "/datasets", "/plugins", "/chat/AbCdEfGh12345678"),
    ],
)
@pytest.mark.parametrize(("name", "api"), [("dify", "/v1"), ("dify-console", "/console/api")])
def test_any_page_of_a_dify_gives_its_api(site, page, name, api):
    platform = PLATFORMS[name]
    found = recognise(site + page, platform)
    assert found.platform.name.startswith("dify")
    assert checked_value(platform, platform.fields[0], found.values["host"], {}) == site + api


def test_a_vague_page_does_not_take_another_platforms_address():
    assert recognise("https://acme.zendesk.com/admin/apps").platform.name == "zendesk"
    assert recognise("https://soc.acme.test/signin", PLATFORMS["logpresso"], guess=False) is None


def test_the_chosen_platform_keeps_an_address_that_two_share():
    found = recognise(f"https://cloud.dify.ai/app/{ID}/develop", PLATFORMS["dify"])
    assert found == (PLATFORMS["dify"], {"host": "https://api.dify.ai/v1"})


def test_every_tagline_fits_the_form():
    assert [p.name for p in PLATFORMS.values() if len(p.tagline) > 45] == []


@pytest.mark.parametrize("provider", [(), ("--provider", "liveperson")])
def test_profile_add_takes_the_platform_and_ids_from_the_host(backscroll, home, provider):
    address = "https://z2.le.liveperson.net/a/1234/#/camp"
    added = backscroll(
        "profile", "add", "lp", *provider, "--host", address, "--secret-env", "token=LP_TOKEN"
    )
    table = tomllib.loads(home.profiles.read_text(encoding="utf-8"))["profiles"]["lp"]
    assert (added.status, table["provider"], table["account_id"]) == (0, "liveperson", "1234")
    assert "host" not in table
