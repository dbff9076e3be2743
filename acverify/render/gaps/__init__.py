"""A gap report on a terminal, and as CSV, Markdown and LaTeX."""
