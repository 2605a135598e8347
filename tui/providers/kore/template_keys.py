"""What the keys of Kore's templates, and of Teams and Messenger payloads, are for.

Templates share most of their keys, so these lists describe them all. A key that is in none is
shown as a labelled value if it looks readable.
"""

from collections.abc import Set


def _keys(listed: str) -> Set[str]:
    """A set that keeps the order of the words."""
    return dict.fromkeys(listed.split()).keys()


TEXT = _keys("""
    text_message cardHeading topSection sectionHeader sectionHeaderDesc collectionTitle heading
    header title activityTitle activitySubtitle subtitle subTitle text subText description descrip
    middleSection enterPinTitle reEnterPinTitle resendText alt displayValue value summaryText
""")
"""Shown without a label, in this order. Each may be a record that holds more of them."""

LABELS = _keys("title buttonTitle label text reviewText name displayText value")
"""The first of these that a button has is its label."""

CHOICES = _keys("""
    button buttons otpButtons resetButtons quick_replies quickReplies actions potentialAction
    choices options optionsData dropdownOptions radioOptions menu tasks collection
    starArrays smileyArrays numbersArrays thumpsUpDownArrays
""")
TEMPLATES_OF_CHOICES = ("dropdown_template", "multi_select")
"""Their `elements` are choices."""

PAIRS = _keys("facts subInformation values rowData")
"""Lists in which a record's title labels its value."""

SAME_CARD = _keys("cardDescription textInformation details headerOptions images")
"""In any other list, each record is a card of its own."""

CLICKS = _keys("default_action selectAction tap")
"""What a click does. The customer saw none of it, but its link says where the card led."""

IMAGES = _keys("image_url imageUrl image")

FILES = _keys("image audio video document file attachment filelink link")
"""Values of `type`, and of a component's `cT`."""

PICKERS = {
    "dateTemplate": "Date picker",
    "daterange": "Date range picker",
    "clockTemplate": "Time picker",
}

UNSEEN = _keys("""
    template_type speech_hint speak view layout buttonsLayout displayLimit moreCount
    listItemDisplayCount seeMoreTitle seeMoreAction seemoreAction previewModalTitle pinLength
    maxLength piiReductionChar delimiter table_design auto_adjust_X_axis Auto_adjust_X_axis
    buttonAligment descriptionIconAlignment iconShape iconSize imageSize rowColor bgcolor
    contenttype contentType utterance renderMessage fallback_url webview_height_ratio
    image_aspect_ratio messaging_type notification_type attachmentLayout inputHint
    textFormat channelData themeColor @type @context $schema msteams cardtype
    messageTodisplay checkBox showMoreTitle connectionName tokenExchangeResource
""")
"""Settings, and text that only a program or a speech engine gets."""

UNSEEN_IN_ADAPTIVE_CARDS = UNSEEN | _keys("""
    type size weight color spacing width height minHeight maxLines backgroundImage fallback
    fallbackText requires targetWidth errorMessage valueOn valueOff min max refresh authentication
    appearance shape associatedInputs
""")

UNSEEN_IN_CHOICES = UNSEEN | _keys(
    "type data verb mode value payload url uri link card targetElements targets color"
)
