"""Results as HTML pages: one file each, with no script, that fetches nothing."""

from acverify.render.html.check import check_page

__all__ = ["check_page"]
