"""Views of results. Nothing here computes one."""
