"""A module per format, named as in `FORMATS`, each with `write(transcripts, out, options)`."""
