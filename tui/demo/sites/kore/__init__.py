"""Our model of Kore.ai's public API."""
