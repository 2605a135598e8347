"""Every stated limit, each well above real use. docs/limits.md explains them."""

REPLY_BYTES = 64 * 1024 * 1024  # one reply, after decompression
JSON_DEPTH = 100
RICH_CONTENT_DEPTH = 20  # cards within cards, quotes within lists
MESSAGE_CHARACTERS_ON_SCREEN = 20_000
FORMATTED_CHARACTERS = 200_000  # longer Markdown is shown as written
FORMATTED_GROWTH = 10  # so is Markdown that formatting would make this many times as long
COLUMNS_SPANNED = 20  # by one cell
TABLE_CELLS_ON_SCREEN = 10_000  # with the empty ones; a larger table is shown as plain rows
MAIL_TAGS = 20_000  # opening tags; an e-mail with more is read as plain text
MAIL_REOPENED_CHARACTERS = 200_000  # of unclosed tags, repeated in each later paragraph
MAIL_STYLE_RULES = 300
MAIL_SELECTOR_STEPS = 50_000_000  # comparisons that finding the rules' elements could take
MAIL_STYLES_APPLIED = 200_000  # declarations, times the elements that each applies to
QUERY_CHARACTERS = 1_000
ATTACHMENT_BYTES = 50 * 1024 * 1024
ZIP_ENTRIES = 100_000  # in a WhatsApp export or a workbook
ZIP_GROWTH_BYTES = 500 * 1024 * 1024  # how much larger than the zip its contents may be
MAIL_BYTES = 100 * 1024 * 1024  # one mail in a file, with its attachments
ATTACHMENT_REDIRECTS = 5
PICTURE_PIXELS = 64_000_000  # a phone's 50-megapixel photo fits
EMBEDDED_BYTES = 100 * 1024 * 1024  # all the pictures in one exported page
