"""What is known of each language: its stemmer, and what that stemmer cannot tell."""

import re
from collections.abc import Set
from functools import cache
from typing import Any

# Each language's shortest stem that is trusted. The stemmers of those with many endings would
# otherwise tie unrelated words together.
_LATIN = {
    **dict.fromkeys(("german", "french", "spanish", "italian", "portuguese", "dutch"), 4),
    **dict.fromkeys(("swedish", "danish", "norwegian", "finnish", "polish", "czech"), 5),
    **dict.fromkeys(("romanian", "hungarian", "turkish"), 5),
}
_ENGLISH = "the you your and my please what have this that with it to thanks thank how when where"
_NOT_ENGLISH = """ich nicht und ist meine mein bitte danke der das eine wir ihre sie vous je pas une
    merci bonjour les votre nous avec que por gracias hola quiero una nao obrigado obrigada meu
    minha voce che sono grazie mio della ik niet het een mijn jag och inte jeg ikke nie prosze
    kiitos prosim dekuji multumesc koszonom lutfen"""
_FILLERS = """a an the this that these those i me my we us our you your he him his she her it its
    they them their am is are was were be been being do does did have has had can could will would
    shall should may might must of to in on at by for from with about as into and or but if so than
    then there here what which who when where why how any some just very also s t m d ll re ve
    not no cannot don doesn didn isn aren wasn weren hasn haven hadn couldn wouldn shouldn
    hi hello hey please thanks thank ok okay yes bye goodbye"""
FILLER_WORDS = frozenset([*_FILLERS.split(), *_NOT_ENGLISH.split()])
"""Words that tell nothing of a subject, even where they are rare, as "their" is in chats."""
# The index has no accents, and these endings need theirs to be recognised. The German and Dutch
# stemmers leave participles alone.
_BEFORE_STEMMING = {
    "french": ((r"ee(s?)$", r"ée\1"), (r"ere(s?)$", r"ère\1")),
    "portuguese": ((r"cao$", "ção"), (r"coes$", "ções")),
    "russian": ((r"(?<=[аеиоуыэюя])и$", "й"),),
    "german": ((r"^ge(.{4,}?)(e?t|en)$", r"\1"), (r"(?<=.{4})(?<![aeiou])t(e[mnrs]?)?$", "")),
    "dutch": ((r"^ge(.{4,})[dt]$", r"\1"), (r"(?<=.{4}[lmnr])d$", ""), (r"eer$", "er")),
}
# English forms that no stemmer connects.
_FAMILIES = """break broke broken, bring brought, buy bought, catch caught, child children,
    choose chose chosen, deliver delivery deliveries, drive drove driven, fail failure,
    find found, fly flew flown, forget forgot forgotten, freeze froze frozen, give gave given,
    hide hid hidden, hold held, keep kept, lose lost, man men, meet met, pay paid payment,
    recover recovery, sell sold, send sent, ship shipment, speak spoke spoken, spend spent,
    steal stole stolen, take took taken, tell told, woman women, write wrote written,
    withdraw withdrew withdrawn, complain complaint, expire expiry, subscribe subscription,
    verify verification, apply application, notify notification, modify modification,
    register registration, analyse analyze, authorise authorize, colour color, licence license"""

# The same for other languages, where a stem is too short to trust or an ending is left on.
_FOREIGN_FAMILIES = """payer paye payee payes payez paiement paiements, luz luces, vez veces,
    livrer livre livree livres livrees livraison livraisons, recevoir recu recue recus,
    zahlen zahlt zahle gezahlt zahlung zahlungen, buchen gebucht buchung buchungen,
    senden gesendet sendung sendungen, prufen gepruft prufung, andern geandert anderung"""
_ROMANCE_ENDINGS = "o os a as i ar are ado ados ada adas ato ata ati ando amento amentos amenti"
_NOT_ENGLISH_SPELLING = re.compile(
    "sch([lmnrw]|ei|$)|...ung(s.|en$|$)|[hk]eit|nummer|adresse|ier(en|t)$|ingen$|ij[^a]"
    "|zion[ei]|cion(es)?$|cao$|coes$|mi?ent(o|os|i)$"
)


def is_english(words: Set[str]) -> bool:
    return not words.isdisjoint(_ENGLISH.split())


def is_foreign(words: Set[str]) -> bool:
    """A text may be both, as when a bot answers German in English."""
    return not words.isdisjoint(_NOT_ENGLISH.split())


def looks_foreign(word: str) -> bool:
    """By its spelling alone, for a word such as "Rechnung" in a chat that is otherwise English."""
    return bool(_NOT_ENGLISH_SPELLING.search(word))


def foreign_forms(word: str) -> list[str]:
    """What may be other forms of a word whose stem is short: "pagado" for "pagar"."""
    endings = _ROMANCE_ENDINGS.split()
    regular = [word[:3] + ending for ending in endings] if word[3:] in endings else []
    families = map(str.split, _FOREIGN_FAMILIES.split(",")) if word in _FOREIGN_FAMILIES else ()
    return regular + next((family for family in families if word in family), [])


def foreign_stems(word: str) -> dict[str, str]:
    """By language, for those other than English that are written in the word's alphabet."""
    if word >= "\u0530":
        return {}
    shortest = _LATIN if word < "\u0370" else {"greek" if word < "\u0400" else "russian": 3}
    stems = {language: stem(word, language) for language in shortest}
    return {language: root for language, root in stems.items() if len(root) >= shortest[language]}


def stem(word: str, language: str = "english") -> str:
    for ending, replacement in _rules(language):
        word = ending.sub(replacement, word)
    stemmed: str = _stemmer(language).stemWord(word)
    # German takes off one ending at a time: "stornierung" gives "stornier", and that "storni".
    return _stemmer(language).stemWord(stemmed) if language == "german" else stemmed


def irregular_forms(word: str) -> list[str]:
    return _families().get(stem(word), [])


@cache
def _families() -> dict[str, list[str]]:
    families = [family.split() for family in _FAMILIES.split(",")]
    return {stem(word): family for family in families for word in family}


@cache
def _rules(language: str) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(ending), new) for ending, new in _BEFORE_STEMMING.get(language, ())]


@cache
def _stemmer(language: str) -> Any:
    import Stemmer

    return Stemmer.Stemmer(language, 0)  # its cache is slower than stemming
