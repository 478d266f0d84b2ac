"""A response as a page, a picture or a chart in the terminal."""

from shopwright._reports.gantt_text import render_text
from shopwright._reports.page import render_frame, render_html
from shopwright._reports.picture import render_svg

__all__ = ["render_frame", "render_html", "render_svg", "render_text"]
