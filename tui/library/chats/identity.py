"""What shows that two conversations are one customer's. A name never does."""

import re
import unicodedata
from contextlib import suppress

import phonenumbers

from tui.archive.chats.conversations import own_names
from tui.model import Conversation
from tui.search.numbers import phone_forms

# What platforms and sites send for a visitor whom they do not know. abc-123 is in Dify's examples.
_SHARED_ID = re.compile(
    r"(default|anonymous|anon|guest|visitor|unknown|test|demo|web|api|system)?[ _-]?"
    r"((user|customer|visitor)([ _-]?id)?)?"
    r"|null|none|nil|undefined|n/?a|-1|[0-]+|abc-123|\[object object\]|\$?\{.*\}"
)
_EMAIL = re.compile(r"(?:mailto:)?(([^\s@<>:]+)@[^\s@<>]+\.[^\s@<>]+)")
_SHARED_MAILBOX = re.compile(
    r"(do[._-]?)?not?[._-]?(reply|e?mail).*|mailer-daemon|postmaster"
    r"|anonymous|guest|visitor|unknown|invalid|none|null|na|test"
)
_PHONE = re.compile(r"(?:(?:tel|sms|whatsapp):)?(\(?\+?[0-9][0-9 ().-]{5,24})")
_PHONE_CHANNEL = re.compile(r"(?i)whatsapp|sms|phone|voice|ivr|twilio")


def own_id(conversation: Conversation) -> str:
    """The customer's id, or nothing if many customers may share it."""
    id = conversation.customer_id
    return "" if _SHARED_ID.fullmatch(id.strip().casefold()) else id


def contacts(conversation: Conversation, region: str) -> set[str]:
    """E-mail addresses in lower case, and phone numbers as `+` and the digits of one form.

    `region` is the country of numbers that are written without one.
    """
    found = set()
    for name in own_names(conversation):
        text = unicodedata.normalize("NFKC", name).strip().casefold()
        if email := _EMAIL.fullmatch(text):
            found.add("" if _SHARED_MAILBOX.fullmatch(email[2]) else email[1])
        elif phone := _PHONE.fullmatch(text):
            by_phone = phone[1] != text or bool(_PHONE_CHANNEL.search(conversation.channel))
            # Digits alone may be an account's number, which another platform gives to someone else.
            if by_phone or not (text.isdecimal() and name == conversation.customer_id):
                found.add(_phone_number(phone[1], region, by_phone))
    return found - {""}


def _phone_number(written: str, region: str, by_phone: bool) -> str:
    readings = [re.sub("^00", "+", written)]
    if by_phone:
        readings.append(f"+{written}")
    for reading in readings:
        with suppress(phonenumbers.NumberParseException):
            number = phonenumbers.parse(reading, region or None)
            digits = str(number.national_number)
            is_filler = len(set(digits)) < 3 or digits in "1234567890"
            is_marked = written.startswith(("+", "(+"))
            check = phonenumbers.is_possible_number if is_marked else phonenumbers.is_valid_number
            whole = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
            forms = [f"+{form}" for form in phone_forms(whole.removeprefix("+"))]
            if not is_filler and any(check(phonenumbers.parse(form)) for form in forms):
                return forms[0]
    return ""
