"""Dify: one app's Service API (`dify`), and the API behind its web console (`dify-console`)."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from tui.model import Conversation
from tui.providers.base import BrowserPage, Field, Filter, Login, Platform, lazy

_ENDPOINTS = "info|parameters|meta|site|messages|conversations|chat-messages|app/feedbacks"
_PAGES = (
    r"/(app|agents|datasets|(explore/)?installed)/[0-9a-f-]{36}(/.*)?|/(explore/)?apps|/agents"
    r"|/signin(/[\w-]+)?|/(chat|chatbot|completion|workflow)/\w{16}"
)
# In a saved profile these could be a reverse proxy's prefix, so only a pasted address loses them.
_OTHER_PAGES = (
    r"/(datasets|account|integrations|plugins|marketplace)(/[\w-]+){0,2}"
    r"|/(tools|explore|installed(/[\w-]+)?|install|activate|(forgot|reset)-password)"
)
_PASTED = re.compile(
    rf"(?i)((/v1)+(/({_ENDPOINTS})(/.*)?)?|/({_ENDPOINTS})|(/console/api)+(/.*)?|/console|{_PAGES})$"
)
_SERVER = r"(?P<host>[^/?#]+(/[^/?#]+)*?)"  # with a reverse proxy's prefix
UUID = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_END = r"/?([?#]|$)"
_ANY_PAGE = (
    BrowserPage(rf"{_SERVER}({_PAGES}){_END}", is_vague=True),
    BrowserPage(rf"{_SERVER}({_OTHER_PAGES}){_END}", is_vague=True),
    BrowserPage(rf"(?P<host>([\w-]+\.)*dify[\w-]*\.[\w.:-]+){_END}", is_vague=True),
)


def _under(api: str, path: str) -> str:
    """What is left of a pasted path is a reverse proxy's prefix."""
    return _PASTED.sub("", path) + api


def _console_url(values: Mapping[str, Any], row: Conversation) -> str:
    """An agent's Logs page is another, on which no address for one chat is known."""
    app = re.search(f"(?i){UUID}", values["app_id"])
    if not app or "/agents/" in values["app_id"]:
        return ""
    site = values["host"].removesuffix("/console/api")
    return f"{site}/app/{app[0]}/logs?conversation_id={quote(row.id, safe='')}"


_ACTIVITY_LIMIT = (
    "Dify dates a chat by its latest question, so a form that was submitted later, "
    "or a rating, does not bring it into a period."
)
_PROMPT_KEYS = (
    ("pre_prompt",),
    ("prompts",),
    ("prompt_template",),
    ("chat_prompt_config",),
    ("completion_prompt_config",),
    ("message", "query", "answer"),  # in a turn, `message` is all that the model was given
)
_STAFF_NAME_KEYS = (
    ("", "from_account_name"),
    ("from_account", "name"),
    ("account", "name"),
    ("annotation_create_account", "name"),
)

_SERVICE = Platform(
    name="dify",
    label="Dify",
    summary="The chats of customers whose ids you know, read with one app's API key.",
    tagline="Only customers whose ids you know, by app key",
    pages=(
        BrowserPage(r"(api|cloud)\.dify\.ai(?![\w.-])", "https://api.dify.ai/v1"),
        BrowserPage(rf"{_SERVER}/(app|agents)/{UUID}"),
        BrowserPage(rf"{_SERVER}/v1/(chat-messages|conversations|parameters)\b"),
        BrowserPage(rf"{_SERVER}/v1{_END}", is_vague=True),
        *_ANY_PAGE,
    ),
    fields=(
        Field(
            "host",
            "API server",
            "Open the app in Dify and choose API Access: the address is at the top. "
            "On Dify Cloud it is https://api.dify.ai/v1.",
            kind="host",
        ),
        Field(
            "api_key",
            "API key",
            "On the app's API Access page, choose API Key. It starts with app-.",
            secret=True,
            identifies=True,
        ),
        Field(
            "users",
            "Customer ids",
            'The ids in the "End User or Account" column of the app\'s Logs page, with the same '
            "capitals. For every customer, or for web app visitors, use Dify console instead.",
            kind="list",
        ),
    ),
    connect=lazy(__name__, "service.ServiceProvider"),
    base_path=lambda path: _under("/v1", path),
    empty_hint=(
        "Dify shows nothing for a customer id that is not exactly the one your site sent: "
        "capitals count, and Dify's own end-user UUID does not work. Chats from Dify's web app "
        "are not listed either. A Dify console profile sees them all."
    ),
    lists_newest_first=True,
    has_agents=False,
    has_failures=True,
    rereader=lazy(__name__, "records.DifyRereader"),
    activity_limit=_ACTIVITY_LIMIT,
    prompt_keys=_PROMPT_KEYS,
    staff_name_keys=_STAFF_NAME_KEYS,
    customers_field="users",
    connect_warning=(
        "Dify adds a user for each customer id that it does not know, and turns a web visitor "
        "with that id into an API user. It also notes when the key was last used."
    ),
)

_CONSOLE = Platform(
    name="dify-console",
    label="Dify console",
    summary="Every customer's chats with one app, read with your own Dify sign-in.",
    tagline="All of an app's chats, with your Dify sign-in",
    pages=(
        BrowserPage(rf"{_SERVER}(/console/api)?/apps?/(?P<app_id>{UUID})"),
        BrowserPage(rf"{_SERVER}(?P<app_id>/agents/{UUID})"),
        BrowserPage(r"(?P<host>cloud\.dify\.ai)(?![\w.-])"),
        BrowserPage(rf"{_SERVER}/(console/api|explore/apps)\b"),
        *_ANY_PAGE,
    ),
    fields=(
        Field(
            "host",
            "Dify address",
            "Open any page of your Dify, and paste the address from your browser.",
            kind="host",
        ),
        Field(
            "app_id",
            "App id",
            "The long code after /app/ or /agents/ in the address of the app's pages in Dify.",
            identifies=True,
            listed=True,
        ),
        Field(
            "email",
            "E-mail",
            "A Dify account with the editor, admin or owner role, best one kept for Backscroll.",
        ),
        Field(
            "password",
            "Password",
            "Your Dify password. Type it with care: six wrong tries lock it for a day.",
            secret=True,
            verbatim=True,
        ),
        Field(
            "admin_key",
            "Admin key",
            "The ADMIN_API_KEY setting of a self-hosted server. Ask the person who runs it.",
            secret=True,
        ),
        Field(
            "workspace_id",
            "Workspace id",
            "The id of the workspace that holds the app. Ask the person who runs the server.",
        ),
    ),
    connect=lazy(__name__, "console.ConsoleProvider"),
    base_path=lambda path: _under("/console/api", path),
    empty_hint=(
        "The app may have had no chats in this period, or the app id may be another app's. "
        "A customer id must be exact, and test chats in a Chatflow's studio are never listed."
    ),
    lists_newest_first=True,
    has_agents=False,
    has_failures=True,
    rereader=lazy(__name__, "records.DifyRereader"),
    activity_limit=_ACTIVITY_LIMIT,
    prompt_keys=_PROMPT_KEYS,
    staff_name_keys=_STAFF_NAME_KEYS,
    connect_warning=(
        "Each sign-in with a password leaves a 30-day session on your Dify. No chat is changed."
    ),
    console_url=_console_url,
    console_warning=(
        "Dify marks an unread chat as read for everyone when it is opened there, "
        "and moves it to the top of its list."
    ),
    logins=(
        Login("E-mail and password", ("email", "password")),
        Login("Admin key", ("admin_key", "workspace_id")),
    ),
    filters=(
        Filter("keyword", "Keyword", "Text in a question, an answer, a title or a customer id."),
        Filter(
            "annotation",
            "Annotation",
            "Whether staff have written a better answer in Dify.",
            choices=("annotated", "not annotated"),
        ),
    ),
)

PLATFORMS: tuple[Platform, ...] = (_CONSOLE, _SERVICE)
