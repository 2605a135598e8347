"""Values laid out as lines of styled text: plain functions that need no terminal."""
