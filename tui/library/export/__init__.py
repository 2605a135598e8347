"""Gathering what an export needs: whole transcripts, marks and attachments."""
