"""Which messages want an answer, and which can count as asked again."""

import json
from pathlib import Path

import pytest

from tui.model import EPOCH, Kind, Message, Part, Role
from tui.review.questions import question_key, wants_answer

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "subjects"


def said(text, *parts):
    return Message("m", Role.CUSTOMER, EPOCH, (Part(Kind.TEXT, text), *parts), "Tavish Okonedo")


CLOSINGS = """Thanks for your help!|No thanks, that's all I need.|Perfect, have a nice day 😊
👍|❤️|:)|Thank you, Priya
Hi Priya,\r\rthat worked, thanks!\r\rKind regards,\rTavish Okonedo\rAcme
Vielen Dank für Ihre Hilfe, tschüß|Muchas gracias por su ayuda|Merci beaucoup, bonne journée !
Muito obrigada pela ajuda|Grazie mille, buona giornata|Oké, bedankt voor de hulp|ok danke
Thanks for resetting my password!|Gracias por el reembolso
네 알겠습니다. 감사합니다ㅎㅎ
ご対応ありがとうございました。|好的，谢谢您的帮助"""
QUESTIONS = """Thanks, but it still fails|No|Yes please|Yes, thanks|HG-48213|48213, thanks|?
...|Hello|Thanks. And the refund?|I need help, thanks|That was not helpful
No help, thanks for nothing
I would appreciate your help|Thanks\rstill broken|Thanks\rTavish\rPS it leaks|Tavish Okonedo|ok
Thanks, I need the information|Danke, aber es geht nicht|No funciona, gracias|Não funcionou
Thanks for the reply, order missing|thanks for that still broken|is it all good
Take care of it|No update, thanks|I am talking to you|Great, do that|Thanks for the wrong item
No solucionado|❓
Merci de me rappeler|Niet opgelost|감사합니다 환불은 언제 되나요
谢谢，还没解决了"""


def cases(written):
    return [text.replace("\r", "\n") for text in written.replace("\n", "|").split("|")]


@pytest.mark.parametrize("text", cases(CLOSINGS))
def test_a_closing_needs_no_answer(text):
    assert not wants_answer(said(text), ["Priya Nair"])


@pytest.mark.parametrize("text", cases(QUESTIONS))
def test_anything_else_does(text):
    assert wants_answer(said(text), ["Priya Nair"])


@pytest.mark.parametrize("text", ["OK", "Okay, got it.", "Alles klar", "네 알겠습니다", "好的"])
def test_ok_wants_an_answer_only_after_a_question(text):
    assert not wants_answer(said(text), reply=said("It is on its way."))
    assert wants_answer(said(text), reply=said("Shall I cancel it?"))


def test_a_signature_may_be_long_and_have_a_link_but_no_question():
    signed = "Thanks!\n\nBest regards, Tavish\nAcme Ltd\nhttps://acme.example/?from=mail\n"
    assert not wants_answer(said(signed + "This mail is confidential. " * 40))
    assert wants_answer(said(signed + "And my refund?"))


def test_two_pictures_of_one_name_are_not_the_same_question():
    assert question_key(said("", Part(Kind.ATTACHMENT, title="pasted image.png"))) == ()


def test_a_photo_wants_an_answer_and_a_quoted_mail_does_not():
    assert wants_answer(said("Thanks", Part(Kind.ATTACHMENT, title="kettle.jpg")))
    assert not wants_answer(said("Thanks", Part(Kind.QUOTED, "Did that help?")))


@pytest.mark.parametrize(
    "text", ["Yes, that is right", "No, that's not correct", "Ja, das stimmt", "네 맞습니다", "Hi"]
)
def test_a_yes_or_no_is_never_asked_again(text):
    assert question_key(said(text)) == ()


def test_a_question_is_the_same_whatever_its_case_and_punctuation():
    assert question_key(said("Where is my order?")) == question_key(said("where is my order")) != ()


@pytest.mark.skipif(not SAMPLES.exists(), reason="the samples are absent")
@pytest.mark.parametrize(
    ("name", "wanted", "share"), [("closings", False, 0.75), ("messages", True, 0.97)]
)
def test_public_lines_reach_their_targets(name, wanted, share):
    lines = (SAMPLES / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    right = [wants_answer(said(json.loads(line)["text"])) == wanted for line in lines]
    assert sum(right) / len(right) >= share
