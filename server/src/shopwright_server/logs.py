"""Structured logs on standard error: one JSON object a line, with no secrets and no plant data."""

import logging
import re
import sys
import traceback

import structlog

_PASSWORD = re.compile(r"(?<=://)[^/\s]*(?=@)|(?<=password=)[^\s&]+")
_LONGEST_REMARK = 300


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
    """The kind of exception and where it rose. Its text is left out, since it may quote plant data."""
    return "".join(traceback.format_tb(failure.__traceback__)) + type(failure).__name__


class _LibraryLogs(logging.Handler):
    """Keeps the first line of what a library says: later ones are where SQL parameters and the like appear."""

    def emit(self, record: logging.LogRecord) -> None:
        remark = _PASSWORD.sub("***", record.getMessage().partition("\n")[0])[:_LONGEST_REMARK]
        failure = record.exc_info and record.exc_info[1]
        fields = {"trace": trace_of(failure)} if failure else {}
        level = logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING
        structlog.get_logger().log(level, remark, library=record.name, **fields)
