"""The demo's model of each platform, by provider name."""

from tui.demo.server import Site
from tui.demo.sites.altatech import AltaTechSite
from tui.demo.sites.chatwoot.site import ChatwootSite
from tui.demo.sites.dify.console import ConsoleSite
from tui.demo.sites.dify.service import ServiceSite
from tui.demo.sites.intercom import IntercomSite
from tui.demo.sites.kore.site import KoreSite
from tui.demo.sites.liveperson.brand import BrandSite
from tui.demo.sites.liveperson.consumer import ConsumerSite
from tui.demo.sites.logpresso import LogpressoSite
from tui.demo.sites.zendesk.site import ZendeskSite

SITES: dict[str, type[Site]] = {
    "dify": ServiceSite,
    "dify-console": ConsoleSite,
    "kore": KoreSite,
    "liveperson": BrandSite,
    "liveperson-consumer": ConsumerSite,
    "altatech": AltaTechSite,
    "logpresso": LogpressoSite,
    "chatwoot": ChatwootSite,
    "intercom": IntercomSite,
    "zendesk": ZendeskSite,
}
