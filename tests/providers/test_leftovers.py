import json

import pytest

from tests.providers.kore.cases import bot
from tui.model import Choice, Kind, Part
from tui.providers.kore.records import read_rows
from tui.providers.leftovers import TOO_DEEP, leftover_parts
from tui.providers.liveperson.rich_content import rich_parts
from tui.providers.privacy import without_credentials


def left(payload, *parts, **options):
    return [part.plain for part in leftover_parts(payload, parts, **options)]


def test_unread_text_and_figures_are_labelled_in_order():
    payload = {
        "note": "Fish &amp; <b>chips</b>",
        "shippingAddress": {"city": "Leeds"},
        "items": [{"name": "Kettle", "qty": 2}, {"name": "Mug", "qty": 0}],
        "seats": [12, 13],
    }
    assert left(payload) == [
        "Note: Fish & chips\nShipping address city: Leeds",
        "Name: Kettle\nQty: 2",
        "Name: Mug\nQty: 0",
        "Seats: 12, 13",
    ]


def test_a_payload_that_was_read_leaves_nothing():
    payload = {
        "type": "card",
        "text": "Was <s>20</s> now <b>15</b>",
        "buttons": [{"title": "Buy", "tooltip": "Buy", "payload": "B1", "url": "https://a.test/b"}],
    }
    card = Part(Kind.CARD, "Was 20 now 15", choices=(Choice("Buy", "https://a.test/b"),))
    assert left(payload, card) == []


def test_a_value_is_not_mistaken_for_a_word_of_another():
    payload = {"qty": 2, "state": "paid", "title": "Flat 2 has not paid"}
    assert left(payload, Part(Kind.TEXT, "Flat 2 has not paid")) == ["Qty: 2\nState: paid"]


@pytest.mark.parametrize(
    "payload",
    [
        {"id": "a1", "buttonId": "b", "trace": "0b9f6c1e-3a52-4d0e-9a57-0c1d2e3f4a5b"},
        {"style": {"label": "Big"}, "color": "#123456", "width": 300, "gap": "4px", "wrap": True},
        {"type": "vertical", "payload": "Do it", "action": "open_cart", "imageUrl": "http://a/b"},
        {"accessToken": "abc", "api_key": "abc", "Password": "abc", "otp": 123456},
        {"link": "https://a.test/f?X-Amz-Signature=1", "who": "eyJhbGciOiJI.eyJzdWIiOiIx.c2ln"},
        {"type": "password", "value": "plum"},
        {"more": json.dumps({"token": "abc"}), "file": "data:image/png;base64,AAAA"},
    ],
)
def test_ids_styling_machine_values_and_secrets_are_left_out(payload):
    assert left(payload) == []


def test_facts_under_the_names_of_settings_are_kept():
    payload = {"color": "Navy blue", "size": "XL", "weight": "2 kg", "accountType": "Savings"}
    assert left(payload) == ["Color: Navy blue\nSize: XL\nWeight: 2 kg\nAccount type: Savings"]


def test_events_references_and_queue_positions_are_kept():
    payload = [{"event": "Jazz night", "ref": "AB123", "position": 3}, {"event": "cart_open"}]
    assert left(payload) == ["Event: Jazz night\nRef: AB123\nPosition: 3"]


@pytest.mark.parametrize(
    ("payload", "shown"),
    [
        ({"color": "red", "width": 120, "price": 9}, "Color: red\nWidth: 120\nPrice: 9"),
        ({"product": {"size": "large", "color": "#ff0000"}}, "Product size: large"),
        ({"color": "red", "textColor": "red", "note": "Hi"}, "Note: Hi"),
        ({"accountType": "savings", "buttonType": "link"}, "Account type: savings"),
        ({"orderId": "A-1042", "userId": "u-1", "id": 7}, "Order id: A-1042"),
        ({"ticket_id": 77, "orderId": "0b9f6c1e-3a52-4d0e-9a57-0c1d2e3f4a5b"}, "Ticket id: 77"),
        ({"ref": "#A12", "bookingRef": "xk12"}, "Ref: #A12\nBooking ref: xk12"),
        ({"queueToken": "A17", "sessionKey": "A17"}, "Queue token: A17"),
        ({"auth": "Basic dXNlcjpwYXNz", "plan": "Basic Subscription"}, "Plan: Basic Subscription"),
        ({"airport": {"airport_code": "JFK"}, "systemPrompt": "Be kind"}, "Airport code: JFK"),
    ],
)
def test_facts_are_told_from_settings_ids_and_secrets(payload, shown):
    assert left(payload) == [shown]


def test_logins_and_one_time_codes_are_not_stored():
    record = {"auth": "Basic dXNlcjpwYXNz", "otp": "123456", "forgotPassword": "Call us"}
    assert without_credentials(record) == {"auth": "[hidden]", "forgotPassword": "Call us"}


def kore_parts(payload):
    return read_rows([bot(payload)])[0].parts


@pytest.mark.parametrize("read", [leftover_parts, kore_parts, rich_parts])
@pytest.mark.parametrize(
    "more",
    [{"reasoning": "Stall"}, {"thought": {"text": "Stall"}}, {"ai": {"reasoningContent": "Stall"}}],
)
def test_reasoning_under_a_key_is_reasoning(read, more):
    parts = read({"text": "Hello", **more})
    assert [part.kind for part in parts if "Stall" in part.plain] == [Kind.REASONING]


@pytest.mark.parametrize("read", [kore_parts, rich_parts])
def test_a_product_card_keeps_its_colour_and_order(read):
    [card] = read({"elements": [{"title": "Mug", "color": "red", "price": 9, "orderId": "A1"}]})
    assert card.plain == "Mug\nColor: red\nPrice: 9\nOrder id: A1"


def test_kores_retail_carousel_shows_what_the_customer_saw():
    item = {"title": "Mug", "subTitle": "Blue", "value": "$9", "itemID": "M-1"}
    button = {"buttonTitle": "Add to cart", "value": "Add a mug", "type": "postback"}
    element = {"flag": "cartScreen", "checkBox": "enabled", "items": [item], "buttons": [button]}
    parts = kore_parts({"template_type": "retailAssistcarousel", "elements": [element]})
    assert [part.plain for part in parts] == ["Mug\nBlue\n$9\nItem id: M-1", "[Add to cart]"]


def test_a_reader_can_name_more_keys_to_leave_out():
    assert left({"a": {"b": "Hidden"}, "c": "Shown"}, ignore={"a"}) == ["C: Shown"]


def test_depth_is_bounded_and_said():
    payload = {"token": "abc"}
    for _ in range(5_000):
        payload = [payload]
    assert leftover_parts(payload) == [TOO_DEEP]
    assert "abc" not in json.dumps(without_credentials(payload))


def test_credentials_are_stripped_by_key():
    record = {
        "forms": [{"form_token": "abc", "title": "Refund"}],
        "tags": [{"name": "authToken", "value": "abc"}, {"name": "tier", "value": "gold"}],
        "total_tokens": 5,
        "grant": "abc",
        "text": '{"apiKey": "abc", "a": 1}',
        "other": '{"a":1}',
    }
    assert without_credentials(record, also={"grant"}, in_strings=True) == {
        "forms": [{"title": "Refund"}],
        "tags": [{"name": "authToken"}, {"name": "tier", "value": "gold"}],
        "total_tokens": 5,
        "text": '{"a": 1}',
        "other": '{"a":1}',
    }
    assert without_credentials(record)["text"] == record["text"]
    assert record["forms"][0]["form_token"] == "abc"
