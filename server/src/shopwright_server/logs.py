"""Structured logs on standard error: one JSON object a line, with no secrets and no plant data."""

import logging
import re
import sys
import traceback

import structlog

_PASSWORD = re.compile(r"(?<=://)[^/\s]*(?=@)|(?<=password=)[^\s&]+")
_LONGEST_MESSAGE = 300
"""A library's message is cut to this many characters, which keeps its gist and keeps the log line short."""


def configure_logs(level: int = logging.INFO) -> None:
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    logging.basicConfig(handlers=[_LibraryLogs()], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)


def trace_of(failure: BaseException) -> str:
    """Returns the kind of exception and where it rose. Its text is left out, since it may quote plant data."""
    return "".join(traceback.format_tb(failure.__traceback__)) + type(failure).__name__


class _LibraryLogs(logging.Handler):
    """This handler passes what libraries log on to the structured log.

    It keeps only the first line of a message, since later ones are where SQL parameters and the like appear.
    """

    def emit(self, record: logging.LogRecord) -> None:
        first_line = record.getMessage().partition("\n")[0]
        message = _PASSWORD.sub("***", first_line)[:_LONGEST_MESSAGE]
        failure = record.exc_info and record.exc_info[1]
        fields = {"trace": trace_of(failure)} if failure else {}
        level = logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING
        structlog.get_logger().log(level, message, library=record.name, **fields)
