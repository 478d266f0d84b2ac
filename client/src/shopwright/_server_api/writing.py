"""Writes results and templates to files."""

from shopwright._files.json_text import as_json
from shopwright._files.saving import check_target, save_result, write_file
from shopwright._files.templates import request_csv, request_workbook

__all__ = ["as_json", "check_target", "request_csv", "request_workbook", "save_result", "write_file"]
