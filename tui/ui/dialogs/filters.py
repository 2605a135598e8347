"""The list's period, customer and the platform's own filters."""

from tui.errors import UsageError
from tui.library.chats.conversation_list import Show
from tui.providers.base import Filter, Platform
from tui.text.channels import filter_value
from tui.ui.context import context
from tui.ui.dialogs.base import FormDialog
from tui.ui.filters import Filters
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow, Picker

DATES = "For example yesterday, 7d, 2026-03-04 or 4 Mar 2026."


class FiltersDialog(FormDialog[Filters]):
    BUTTONS = (("submit", "Apply"), ("clear", "Clear"))

    def __init__(self, platform: Platform, filters: Filters, default: Filters) -> None:
        super().__init__("Filter the list")
        self._default = default
        self._since = TextEntry(filters.since, "all time")
        self._until = TextEntry(filters.until, "now")
        self._customer = TextEntry(filters.customer, "anyone")
        self._about_customer = "The customer's exact id, as the platform has it."
        if platform.customers_field:  # the id is sent as one of the profile's own would be
            self._about_customer += f" {platform.connect_warning}"
        self._show = Picker({show: show for show in Show}, filters.show)
        chosen = dict(filters.options)
        self._own = {each: _control(each, chosen.get(each.name, "")) for each in platform.filters}

    def rows(self) -> list[FormRow]:
        return [
            FormRow("From", self._since, DATES),
            FormRow("To", self._until, f"{DATES} A day counts in full."),
            FormRow("Show", self._show, "Disliked chats are those with a bad rating or score."),
            FormRow("Customer", self._customer, self._about_customer),
            *(FormRow(each.label, control, each.help) for each, control in self._own.items()),
        ]

    def action_submit(self) -> None:
        own = ((each.name, control.value.strip()) for each, control in self._own.items())
        filters = Filters(
            self._since.value.strip(),
            self._until.value.strip(),
            self._customer.value.strip(),
            tuple((name, value) for name, value in own if value),
            Show(self._show.value),
        )
        try:
            filters.wanted(context(self).settings.zone)
        except UsageError as error:
            self.complain(error)
        else:
            self.close(filters)

    def action_clear(self) -> None:
        self.close(self._default)


def _control(declared: Filter, value: str) -> Picker | TextEntry:
    if declared.choices:
        return Picker(
            {"": "any"} | {each: filter_value(declared.name, each) for each in declared.choices},
            value,
        )
    return TextEntry(value, "any")
