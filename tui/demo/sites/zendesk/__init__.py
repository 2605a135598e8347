"""Zendesk Support's API."""
