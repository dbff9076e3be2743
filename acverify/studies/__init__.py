"""Jobs that are built on the check: switching and repair."""
