"""Results as HTML pages: one file each, with no script, that fetches nothing."""

from acverify.render.html.check import check_page
from acverify.render.html.gaps import gaps_page
from acverify.render.html.survey import survey_page

__all__ = ["check_page", "gaps_page", "survey_page"]
