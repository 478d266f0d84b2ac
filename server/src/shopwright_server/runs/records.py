"""The stored form of a run: one DBOS workflow.

Its input is the request, its event `plan` the best response so far, its attributes the `Record`'s own fields with
the running `Checkpoint`, and its output the last `Checkpoint`.

The names of the workflow, its step, its queue, its event and its attributes are stored data, and must not change.
"""

import base64
import time
import zlib
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar
from urllib.parse import quote, unquote

from dbos import WorkflowStatus
from google.protobuf.message import Message

from shopwright import v1

FORMAT = 1
"""The format rises only with a change that an older server would misread. A new key is no such change."""
APPLICATION = "shopwright"
APPLICATION_VERSION = f"format-{FORMAT}"
"""DBOS gives a run only to a replica of the same version, so this follows the format and not the release."""
QUEUE = "runs"
WORKFLOW = "run"
STEP = "attempt"
PLAN = "plan"
CHECKPOINT_KEY = "ledger"
"""The running `Checkpoint` is stored under this attribute."""

STATUSES: dict[int, list[str]] = {
    v1.RUN_STATE_QUEUED: ["ENQUEUED"],
    v1.RUN_STATE_RUNNING: ["PENDING"],
    v1.RUN_STATE_SUCCEEDED: ["SUCCESS"],
    v1.RUN_STATE_STOPPED: ["CANCELLED"],
    v1.RUN_STATE_FAILED: ["ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
}
"""These are each state's workflow statuses. But a workflow with an output is SUCCESS, and its output has the state."""
ENDED = (v1.RUN_STATE_SUCCEEDED, v1.RUN_STATE_STOPPED, v1.RUN_STATE_FAILED)
_LONGEST_NAME = 500
"""A run's record keeps this many characters of its name, since every list and heartbeat reads the record."""

M = TypeVar("M", bound=Message)


def pack(message: Message) -> str:
    """Returns a message as text, which DBOS can store in JSON."""
    compressed = zlib.compress(message.SerializeToString(), zlib.Z_BEST_SPEED)
    return base64.b64encode(compressed).decode()


def unpack(text: str, message_type: type[M]) -> M:
    return message_type.FromString(zlib.decompress(base64.b64decode(text)))


def owner_key(owner: str) -> str:
    return f"owner:{quote(owner, safe='')}"


def run_key(owner: str, run_id: str) -> str:
    return f"{owner_key(owner)}/{run_id}"


def owner_and_id(key: str) -> tuple[str, str]:
    owner, _, run_id = key.removeprefix(owner_key("")).partition("/")
    return unquote(owner), run_id


def now() -> int:
    """Returns the microseconds since 1970. DBOS's own times are whole seconds on SQLite before 3.42."""
    return time.time_ns() // 1000


def first_attributes(request: v1.SolveRequest) -> dict[str, Any]:
    # The name is packed, since PostgreSQL's JSON cannot hold every character.
    label = v1.Run(name=request.name[:_LONGEST_NAME])
    return {"format": FORMAT, "submitted_at": now(), "label": pack(label)}


@dataclass
class Checkpoint:
    """A Checkpoint is what one attempt tells callers and the attempt after it."""

    # These field names are keys in the database. A renamed field would silently lose its stored value.
    beat: int = 0
    """This rises with each write, as a sign of life."""
    held: bool = False
    """This is true from an attempt's beginning to its orderly end."""
    attempts: int = 0
    lost_replicas: int = 0
    """This many attempts had no orderly end."""
    lost_solvers: int = 0
    """This many solver processes crashed or could not be started."""
    seconds: float = 0.0
    """All attempts together have solved for this long."""
    plans: int = 0
    """The plan has been stored this many times."""
    status: int = v1.SOLVE_STATUS_UNSPECIFIED
    progress: str = ""
    """This is a packed `v1.Progress`."""
    started_at: int = 0
    """This and `ended_at` are in microseconds since 1970, and 0 until then."""
    ended_at: int = 0
    state: int = v1.RUN_STATE_UNSPECIFIED
    """The state is set only when the run ends."""
    error: str = ""

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        """Ignores unknown keys, which a newer server may have written."""
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})


class Record:
    """A Record is a run as the database had it, without its request and plan."""

    def __init__(self, row: WorkflowStatus) -> None:
        self._row = row
        self._attributes = row.attributes or {}
        self.key = row.workflow_id
        self.replica = row.executor_id or ""
        self.id = owner_and_id(self.key)[1]
        self.format = self._attributes.get("format")
        self.claim = (row.status, row.executor_id, row.recovery_attempts, self._attributes.get("submitted_at"))
        """The claim changes when the run is taken from the replica that has it."""
        self.stop_asked = "stop_asked_at" in self._attributes
        if self.readable:
            self.checkpoint = Checkpoint.read(row.output or self._attributes.get(CHECKPOINT_KEY, {}))
        else:
            self.checkpoint = Checkpoint()

    @property
    def readable(self) -> bool:
        return self.format == FORMAT

    @property
    def state(self) -> int:
        if self.checkpoint.state:
            return self.checkpoint.state
        return next(state for state, statuses in STATUSES.items() if self._row.status in statuses)

    @property
    def ended(self) -> bool:
        return self.state in ENDED

    def run(self, response: v1.SolveResponse | None = None) -> v1.Run:
        """Returns the run as callers see it, with `response` as its plan."""
        checkpoint = self.checkpoint
        run = unpack(self._attributes["label"], v1.Run) if self.readable else v1.Run()
        run.MergeFrom(
            v1.Run(
                id=self.id,
                state=v1.RunState.Name(self.state),
                attempts=checkpoint.attempts,
                status=v1.SolveStatus.Name(checkpoint.status),
                error=checkpoint.error,
            )
        )
        run.submitted_at.FromMicroseconds(self._attributes.get("submitted_at", 0))

        if checkpoint.started_at:
            run.started_at.FromMicroseconds(checkpoint.started_at)
            run.progress.CopyFrom(unpack(checkpoint.progress, v1.Progress))
        if response is not None:
            run.response.CopyFrom(response)
            run.status = response.status
            if not self.ended:
                run.response.ClearField("stop_reason")
        if self.ended:
            self._add_ending(run)
        return run

    def _add_ending(self, run: v1.Run) -> None:
        """Fills in how the run ended, even if no attempt was there to say."""
        completed_at = (self._row.completed_at or 0) * 1000  # DBOS counts milliseconds.
        stored_at = max(completed_at, self._attributes.get("stop_asked_at", 0))
        run.ended_at.FromMicroseconds(self.checkpoint.ended_at or stored_at)

        run.status = run.status or v1.SOLVE_STATUS_NO_SOLUTION_FOUND
        run.response.status = run.status
        run.response.name = run.response.name or run.name
        if self.state == v1.RUN_STATE_STOPPED:
            run.response.stop_reason = v1.STOP_REASON_STOPPED
        elif self.state == v1.RUN_STATE_FAILED:
            run.response.stop_reason = v1.STOP_REASON_SOLVER_FAILED
            run.error = run.error or "the server failed; its log has this run's id"
