"""Reads request and plan files, and tells which cell each field came from."""

from shopwright._files.decoding import Source, open_source, refuse
from shopwright._files.loading import load_request, load_solution
from shopwright._files.origins import Origin
from shopwright._requests import assemble

__all__ = ["Origin", "Source", "assemble", "load_request", "load_solution", "open_source", "refuse"]
