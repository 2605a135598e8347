"""Who is speaking: from the words that files use for roles, or from the user's list of staff."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tui.model import Role
from tui.providers.file.chats import keyword

# These also give the role as part of a name, as in `Agent 7` or `Support Bot`. The first wins.
_IN_NAMES = {
    Role.BOT: "bot chatbot assistant gpt chatgpt virtual",
    Role.AGENT: "agent support operator staff admin expert advisor adviser representative service",
    Role.CUSTOMER: "customer client visitor user guest caller",
}
_ALONE = {
    Role.BOT: "ai model llm robot aiagent asistente assistente бот 机器人 봇 챗봇 ボット",
    Role.AGENT: """rep csr employee teammate moderator seller business company helpdesk humanagent
        outbound outgoing administrator agente atendente asesor operador soporte suporte conseiller
        mitarbeiter berater medewerker operatore оператор 客服 상담원 상담사 オペレーター 担当者""",
    Role.CUSTOMER: """human enduser contact lead consumer buyer requester prompter inbound incoming
        cliente usuario usuário utente utilisateur visiteur kunde kundin benutzer besucher klant
        клиент пользователь 客户 用户 访客 고객 사용자 顧客 お客様 ユーザー""",
    Role.SYSTEM: "system developer tool function sistema système",
    Role.UNKNOWN: "unknown",
}
_WORDS = {
    word: role
    for table in (_IN_NAMES, _ALONE)
    for role, words in table.items()
    for word in words.split()
}
_WORD = re.compile(r"[^\W\d_]+")


@lru_cache(1024)
def read_role(word: str) -> Role | None:
    """The role that the whole of `word` names."""
    return _WORDS.get(re.sub(r"[\W_]", "", keyword(word)))


@lru_cache(1024)
def role_in(name: str) -> Role | None:
    """The role that a word of `name` names. An address may hold such a word by chance."""
    if "@" in name or read_role(name):
        return read_role(name)
    words = set(_WORD.findall(keyword(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))
    return next((role for role, known in _IN_NAMES.items() if words & set(known.split())), None)


class Staff:
    """The names, addresses and `@domain`s that the user gave. Everyone else is a customer."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self.was_found = False
        self._known = set(map(_plain, self.names))

    def has(self, name: str, address: str = "") -> bool:
        if not self._known:
            return False
        _, at, domain = (address or name).rpartition("@")
        found = not self._known.isdisjoint(map(_plain, filter(None, (name, address, at + domain))))
        self.was_found |= found
        return found

    def role_of(self, name: str, address: str = "") -> Role:
        if not self._known:
            return Role.UNKNOWN
        return Role.AGENT if self.has(name, address) else Role.CUSTOMER


@lru_cache(1024)
def _plain(name: str) -> str:
    """Without spaces, punctuation and WhatsApp's invisible marks. A name may be only an emoji."""
    return re.sub(r"[^\w@.]", "", keyword(name)) or name.strip()
