"""A model of Chatwoot's application API."""
