"""LivePerson's two history APIs, its token service and its host directory."""

from tui.demo.sites.liveperson.brand import BrandSite
from tui.demo.sites.liveperson.consumer import ConsumerSite

SITES = {"liveperson": BrandSite, "liveperson-consumer": ConsumerSite}
