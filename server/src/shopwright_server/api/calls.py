"""What happens around every call: a request id, one log line, and errors as statuses."""

import asyncio
import re
import time
import traceback
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import grpc
import structlog

from shopwright._wire import REQUEST_ID, STATUS_DETAILS
from shopwright_server.api.errors import status_for
from shopwright_server.pool.process import SolverLostError

Context = grpc.aio.ServicerContext[Any, Any]

_PLAIN_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_CODES = {code.value[0]: code for code in grpc.StatusCode}

log = structlog.get_logger()


@asynccontextmanager
async def handling(method: str, context: Context) -> AsyncIterator[dict[str, object]]:
    """Yields the fields of the call's log line, for the handler to add to."""
    given = str(dict(context.invocation_metadata() or ()).get(REQUEST_ID, ""))
    request_id = given if _PLAIN_ID.fullmatch(given) else uuid.uuid4().hex
    structlog.contextvars.bind_contextvars(request_id=request_id, method=method)
    context.set_trailing_metadata(((REQUEST_ID, request_id),))
    began = time.monotonic()
    fields: dict[str, object] = {"code": "OK"}
    try:
        yield fields
    except (asyncio.CancelledError, GeneratorExit):
        fields["code"] = "CANCELLED"
        raise
    except Exception as failure:
        status = status_for(failure)
        code = _CODES[status.code]
        fields["code"] = code.name
        if code == grpc.StatusCode.INTERNAL:
            places = "".join(traceback.format_tb(failure.__traceback__)) + type(failure).__name__
            log.error("call failed", reason=str(failure) if isinstance(failure, SolverLostError) else places)
        trailers = ((REQUEST_ID, request_id), (STATUS_DETAILS, status.SerializeToString()))
        await context.abort(code, status.message, trailers)
    finally:
        log.info("call ended", seconds=round(time.monotonic() - began, 4), **fields)
