"""Our model of Kore.ai's public API."""

from tui.demo.sites.kore.site import KoreSite

SITES = {"kore": KoreSite}
