"""`python -m tui`, the same as the `backscroll` command."""

from tui.cli import main

main()
