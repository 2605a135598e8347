"""Made-up chats in which it is easy to mistake who spoke, who waited or who was let down."""

import uuid
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.demo.script import Chat, Colleague, Turn

_ACCOUNTS = Colleague("Bea Lindgren", "accounts@harbour-inn.example")


def situations(now: datetime) -> dict[str, Chat]:
    """By name. They are spread over the mornings of two to six days before `now`."""
    morning = now.astimezone(UTC).replace(hour=9, minute=0, second=0, microsecond=0)
    everything = _waits() | _endings() | _speakers() | _bots()
    chats = {}
    for number, (name, chat) in enumerate(everything.items()):
        start = morning - timedelta(days=2 + number % 5) + timedelta(minutes=11 * number)
        chats[name] = replace(
            chat,
            id=str(uuid.uuid5(uuid.NAMESPACE_URL, f"backscroll:demo:{name}")),
            customer_id=f"u-{4100 + number}",
            started=start,
            turns=[replace(turn, time=start + (turn.time - _START)) for turn in chat.turns],
        )
    return chats


_START = datetime(2000, 1, 1, tzinfo=UTC)  # any time will do: each chat is moved afterwards


def _chat(title: str, customer: str, *turns: Turn, **facts: Any) -> Chat:
    return Chat("", title, "", _START, list(turns), customer, **facts)


def _turn(second: int, question: str, answer: str = "", **facts: Any) -> Turn:
    return Turn(_START + timedelta(seconds=second), question, answer, **facts)


def _waits() -> dict[str, Chat]:
    passing = "I'm passing you to a colleague."
    return {
        "only acknowledged": _chat(
            "Refund has not arrived",
            "Greta Holm",
            _turn(0, "Where is my refund?", "We have your message.", wait=2, sent_by="rule"),
            open=True,
        ),
        "handed to nobody": _chat(
            "Wardrobe came without doors",
            "Felix Amadi",
            _turn(0, "My wardrobe has no doors. Who can help?", passing, wait=3, hands_over=True),
            open=True,
        ),
        "slow person": _chat(
            "Floor lamp flickers",
            "Carys Bevan",
            _turn(0, "My new floor lamp flickers.", passing, wait=3, hands_over=True),
            _turn(10, "", "Sorry for the wait. A new one is on its way.", agent="Ines", wait=2690),
        ),
        "failed delivery": _chat(
            "Cancel the sofa",
            "Imran Malik",
            _turn(0, "Please cancel the sofa.", "Done.", agent="Noor", wait=60, undelivered=True),
            _turn(120, "", "The sofa is cancelled.", agent="Noor", wait=1680),
            channel="whatsapp",
        ),
        "campaign": _chat(
            "Linen sale",
            "Rosa Quintero",
            _turn(0, "", "Our linen sale starts today.", agent="Marcus", sent_by="campaign"),
            _turn(600, "Are towels in the sale?", "Yes, all of them.", agent="Priya", wait=90),
        ),
    }


def _endings() -> dict[str, Chat]:
    def rated(score: int, comment: str) -> dict[str, Any]:
        rating = "like" if score > 3 else "dislike" if score < 3 else ""
        return {"score": score, "rating": rating, "comment": comment}

    happy, middling = rated(5, "Sorted in a minute."), rated(3, "Fine, but a week is long.")
    unhappy = rated(1, "Nobody explained the charge.")
    return {
        "good survey": _chat(
            "Gift card PIN",
            "Joost Verbeek",
            _turn(0, "Can you reset my gift card's PIN?", "Done.", agent="Ines", wait=60, **happy),
        ),
        "middling survey": _chat(
            "Spare lid for a casserole",
            "Edith Marsh",
            _turn(
                0, "Can I get a spare lid?", "Yes, in a week.", agent="Noor", wait=80, **middling
            ),
        ),
        "rated after transfer": _chat(
            "Extra charge on my bill",
            "Pavel Novak",
            _turn(0, "Why is there an extra £12?", "Billing will know.", agent="Ines", wait=60),
            _turn(90, "", "That charge is correct.", agent="Tomasz", wait=90, **unhappy),
        ),
        "closing thanks": _chat(
            "Delivery to Orkney",
            "Morag Sinclair",
            _turn(0, "Do you deliver to Orkney?", "We do, in five days.", agent="Priya", wait=45),
            _turn(70, "Thanks for your help!"),
            open=True,
        ),
        "out of office": _chat(
            "Quote for 40 chairs",
            "Ola Berg",
            _turn(0, "Could you quote for 40 chairs?", "£2,360 in all.", agent="Marcus", wait=240),
            _turn(260, "I am away until Monday, and will reply then.", out_of_office=True),
            by_mail=True,
            open=True,
        ),
    }


def _speakers() -> dict[str, Chat]:
    return {
        "copied in": _chat(
            "Towels for the Harbour Inn",
            "Sam Whitlock",
            _turn(0, "Please repeat our towel order.", "It is booked.", agent="Priya", wait=200),
            _turn(900, "Please halve it.", "Halved.", agent="Priya", wait=100, sender=_ACCOUNTS),
            by_mail=True,
            copied=(_ACCOUNTS,),
        ),
        "agent who left": _chat(
            "Stain on an oak table",
            "Lena Fischer",
            _turn(
                0,
                "How do I get a ring mark off oak?",
                "I'll ask the workshop.",
                agent="Callum",
                wait=120,
                note="Waiting for the workshop.",
            ),
            _turn(400, "", "Rub it with a little wax.", agent="Marcus", wait=200),
            by_mail=True,
            former_agents=("Callum",),
        ),
        "staff as customer": _chat(
            "Staff discount refused",
            "Dev Kapoor",
            _turn(
                0,
                "Why is my staff code refused?",
                "It had expired. Your file was blocked, so please have your laptop checked.",
                agent="Noor",
                wait=150,
                file="basket.docm",
                malware=True,
            ),
            by_mail=True,
            customer_is_staff=True,
        ),
        "reply takes chat": _chat(
            "Is the stool oak or ash?",
            "Yara Haddad",
            _turn(0, "Is the stool oak?", "It is ash.", agent="Tomasz", wait=75, takes_chat=True),
        ),
        "test chat": _chat(
            "Trying the returns flow",
            "",
            _turn(0, "test return 123", "What is the order number?", wait=1),
            is_test=True,
        ),
    }


def _bots() -> dict[str, Chat]:
    return {
        "greeted": _chat(
            "Opening hours on Sunday",
            "Anouk Visser",
            _turn(0, "", "Hello! How can I help?"),
            _turn(20, "Is the showroom open on Sunday?", "Yes, from 10 to 4.", wait=2),
        ),
        "disliked answer": _chat(
            "Cracked kettle lid",
            "Bruno Costa",
            _turn(
                0,
                "My kettle's lid arrived cracked.",
                "Our kettles come in four colours.",
                wait=4,
                rating="dislike",
                comment="I asked about a broken lid, not colours.",
            ),
        ),
        "regenerated answer": _chat(
            "Washing a wool throw",
            "Hana Sato",
            _turn(0, "How do I wash the wool throw?", "By hand.", wait=3, first_answer="Gently."),
        ),
        "failed turn": _chat(
            "Where is my parcel?",
            "Idris Bello",
            _turn(0, "Where is my parcel today?", error="The model timed out.", wait=30),
        ),
    }
