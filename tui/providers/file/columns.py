"""What the columns of a table hold, or the keys of a list of records, going by their names."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from tui.model import Role

Chosen = tuple[tuple[str, str], ...]
"""Pairs of what a column holds and its name, which count before any name below."""

# Headers as `plain` gives them, the likeliest first.
_HEADERS = {
    "conversation": """conversationid sessionid threadid chatid ticketid dialogueid dialogid convid
        convoid caseid interactionid transcriptid callid roomid conversationuuid conversationsid
        conversationno conversationnumber chatnumber chatno ticketnumber ticketno casenumber
        sessionkey conversation session thread chat ticket dialogue dialog case conversacion
        conversa gesprach unterhaltung 会话id 대화id""",
    "role": """role sendertype authortype speakertype senderrole authorrole speakerrole actortype
        participantrole participanttype usertype userrole messagerole fromtype rolle rol 角色""",
    "name": """author sendername authorname speakername fromname participantname sender speaker from
        sentby messagefrom who actor party participant name username displayname user absender von
        autor auteur remitente remetente expediteur отправитель 发送者 보낸사람 발신자 送信者
        senderid authorid speakerid fromuser""",
    "text": """content parts text message body messagetext messagecontent messagebody utterance msg
        plainbody bodytext textcontent chatmessage chattext commentbody comment value sentence
        nachricht inhalt mensaje mensagem texto texte messaggio bericht сообщение текст 内容 消息
        메시지 내용 メッセージ 本文""",
    "question": """question usermessage userinput userquery userquestion usertext usermsg userprompt
        userutterance customermessage customerquery customerquestion customertext clientmessage
        humanmessage query prompt instruction input inputtext request q frage pregunta pergunta 问题
        질문""",
    "answer": """answer botresponse botreply botanswer botmessage bottext botmsg botoutput
        airesponse aireply aimessage aianswer assistantresponse assistantmessage assistantreply
        chatbotresponse modelresponse llmresponse agentresponse agentreply agentmessage agentanswer
        supportresponse supportreply response responsetext reply completion output outputtext a
        antwort respuesta resposta reponse 回答 답변""",
    "time": """timestamp time createdat createtime created datetime sentat messagetime senttime sent
        messagetimestamp dateunixtime timestampms timestamputc timeutc createdtime createdon
        datecreated datesent dateandtime absolutetime ts startedat starttime zeitstempel zeit
        uhrzeit hora heure время 时间 시간 日時""",
    "date": "date messagedate sentdate createddate day datum fecha data дата 日期 날짜 日付",
    "zone": "timezone tz",
    "id": "id messageid msgid",
    "title": "title subject",
    "customer": "customer customername visitorname clientname contactname user username",
    "customer_id": """userid customerid visitorid clientid contactid customeremail useremail email
        customerphone phonenumber phone""",
    "agent": "agentname operatorname staffname repname agent operator",
    "recipient": "to recipient receiver recipientid receiverid",
    "address": "senderemail authoremail fromemail senderphone",
    "rating": "rating csat csatscore satisfaction satisfactionscore stars feedbackrating",
    "rating_comment": "ratingcomment csatcomment feedbackcomment feedbacktext",
    "internal": "internal isinternal private isprivate internalnote privatenote isnote",
    "public": "public ispublic",
    # These say who spoke, or that a message is a note, only where their value is a word for that.
    "kind": "type messagetype direction source origin side visibility",
    "asker": "user customer human client visitor",
    "answerer": "bot assistant ai chatbot gpt agent support operator",
}
_NAMES = {what: names.split() for what, names in _HEADERS.items()}
_KNOWN = {name for names in _NAMES.values() for name in names}
_SWITCHES = {
    **dict.fromkeys(
        ("inbound", "isinbound", "incoming", "iscustomer"), (Role.CUSTOMER, Role.AGENT)
    ),
    **dict.fromkeys(("fromme", "isfromme", "isagent", "isstaff"), (Role.AGENT, Role.CUSTOMER)),
    "isbot": (Role.BOT, None),
    "isuser": (Role.CUSTOMER, Role.BOT),
}
_BY_A_PERSON = re.compile("agent|support|staff|operator")


@dataclass(frozen=True, slots=True)
class Columns:
    """The name of the column that holds each thing. Empty where there is none."""

    conversation: str
    roles: tuple[str, ...]
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    switch: tuple[str, Role, Role | None] | None
    """A column such as `inbound`, with the roles for its yes and its no."""
    texts: tuple[str, ...]
    """The first that is filled in counts. In a row with an answer, this is the question."""
    is_pair: bool
    """A row is a question and, if a column holds it, the answer."""
    answer: str
    answerer: Role
    times: tuple[str, ...]
    date: str
    zone: str
    id: str
    title: str
    customer: str
    customer_id: str
    agent: str
    """The name of the person who answered."""
    recipient: str
    address: str
    rating: str
    rating_comment: str
    private: tuple[tuple[str, bool], ...]
    """Columns that mark a note, each with the answer that makes it one."""
    is_guess: bool
    """The question and answer are under headers such as `customer`, which may hold only names."""

    @property
    def has_speaker(self) -> bool:
        return bool(self.roles or self.names or self.switch)

    @property
    def holds_messages(self) -> bool:
        return bool(self.texts and (self.answer or (self.has_speaker and not self.is_pair)))

    @property
    def chosen(self) -> dict[str, str]:
        """In the words that a user gives them by."""
        speakers = (*self.roles, *self.names)
        found = {
            "conversation": [self.conversation],
            "speaker": () if self.is_pair else speakers,
            "question" if self.is_pair else "text": self.texts,
            "answer": [self.answer],
            "time": (*self.times, self.date),
            "internal": [name for name, _ in self.private],
        }
        return {what: names[0] for what, names in found.items() if names and names[0]}

    @property
    def used(self) -> set[str]:
        return {
            *(self.conversation, self.answer, self.date, self.zone, self.id, self.title),
            *(*self.roles, *self.names, *self.texts, *self.times[:1], self.rating),
            *(name for name, _ in self.private),
        }


@lru_cache(4096)
def plain(header: str) -> str:
    """Without case, accents, spaces and punctuation, nor a remark such as `(UTC)`."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\w) *\(.*\)", "", header).casefold())
    return unicodedata.normalize("NFC", "".join(c for c in text if c.isalnum()))


def is_known(header: str) -> bool:
    return plain(header) in _KNOWN


def is_like_a_transcript(header: str) -> bool:
    return bool(re.search("transcript|conversation|dialog|chat|messages|history", plain(header)))


def named(wanted: str, headers: tuple[str, ...]) -> str:
    """The header that the user means by `wanted`, if there is one."""
    if wanted in headers:
        return wanted
    return next((name for name in headers if plain(name) == plain(wanted) != ""), "")


@lru_cache(256)
def recognise(headers: tuple[str, ...], chosen: Chosen = ()) -> Columns:
    """A choice of a column that is not there is ignored, as it may be meant for another file."""
    given: dict[str, list[str]] = {}
    for what, name in chosen:
        if not name or named(name, headers):
            given[what] = [named(name, headers)] if name else []
    taken = {name for names in given.values() for name in names}
    free = {plain(name): name for name in reversed(headers) if name not in taken}

    def every(what: str) -> list[str]:
        return given[what] if what in given else [free[n] for n in _NAMES[what] if n in free]

    def first(what: str) -> str:
        return next(iter(every(what)), "")

    roles, names = given.get("speaker", every("role")), every("name")
    texts, answer, is_guess = every("text"), first("answer"), False
    if "answer" not in given and "question" not in given and texts and (roles or "text" in given):
        answer = ""  # a row is one message, and this is a side column
    elif answer or "question" in given or not texts:
        questions = every("question") if "text" not in given else []
        is_guess = not (questions or texts or answer)
        answer = answer or first("answerer")
        texts = (questions or texts or every("asker"))[:1] if answer or questions else []
    is_pair = bool(answer or (texts and not roles and texts[0] in every("question")))
    names = [name for name in names if name not in texts]
    switches = ((free[name], *_SWITCHES[name]) for name in _SWITCHES if name in free)
    customers = [name for name in every("customer") if name not in texts]
    times = every("time")
    # Earlier releases read these files and numbered their messages. Marks are kept by number.
    is_numbered = "role" in headers or "conversation_id" in headers
    return Columns(
        conversation=first("conversation"),
        roles=tuple(roles),
        names=tuple(names),
        kinds=tuple(every("kind")),
        switch=next(switches, None),
        texts=tuple(texts),
        is_pair=is_pair,
        answer=answer,
        answerer=Role.AGENT if _BY_A_PERSON.search(plain(answer)) else Role.BOT,
        times=tuple(times),
        date="" if given.get("time") == [] else first("date"),
        zone=first("zone"),
        id=free.get("id", "") if is_numbered else first("id"),
        title=first("title"),
        # In a row for each message, `user` is whoever spoke.
        customer=next((name for name in customers if is_pair or name not in names), ""),
        customer_id=first("customer_id"),
        agent=next((name for name in every("agent") if name != answer), ""),
        recipient=first("recipient"),
        address=first("address"),
        rating=first("rating"),
        rating_comment=first("rating_comment"),
        private=_private(every("internal"), every("public"), given),
        is_guess=is_guess,
    )


def _private(
    internal: list[str], public: list[str], given: Mapping[str, list[str]]
) -> tuple[tuple[str, bool], ...]:
    names = internal if "internal" in given else internal + public
    return tuple((name, plain(name) not in _NAMES["public"]) for name in names)
