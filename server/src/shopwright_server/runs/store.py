"""Reads and writes stored runs. Each method blocks, and raises one of `DATABASE_ERRORS` in an outage."""

import base64
import contextlib
import json
from collections.abc import Collection, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any, NamedTuple, Self

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, error

from shopwright import v1
from shopwright_server.runs import records
from shopwright_server.runs.records import Checkpoint, Record

DATABASE_ERRORS = (sa.exc.DBAPIError, sa.exc.TimeoutError, error.DBOSQueryTimeoutError)
_POLL_EVERY = 0.25
"""DBOS reads the queue at this interval, in seconds. Only other replicas' runs wait for it: a replica wakes itself."""
_DELETE_AT_ONCE = 50
"""One transaction deletes this many old runs. A longer one would keep other writers waiting."""


class PageCursor(NamedTuple):
    """A PageCursor is a run's position in a list. Runs that come or go do not shift it."""

    created_at: int
    submitted_at: int
    key: str

    def token(self) -> str:
        return base64.urlsafe_b64encode(json.dumps(self).encode()).decode()

    @classmethod
    def read(cls, token: str) -> Self | None:
        """Returns the cursor that a token stands for, or None if the text is no token."""
        try:
            match json.loads(base64.urlsafe_b64decode(token)):
                case [int(created), int(submitted), str(key)] if key.isprintable():
                    fits_64_bits = max(abs(created), abs(submitted)) < 2**63
                    return cls(created, submitted, key) if fits_64_bits else None
        except (ValueError, RecursionError):
            pass
        return None


class Store:
    """The Store is the database of runs, reached through a DBOS client and a few queries of its own."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._client = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=records.APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )
        # DBOS can neither count nor page without gaps, nor does it use its indexes for every list,
        # so such queries read its documented table.
        self._table = sa.table(
            "workflow_status",
            sa.column("workflow_uuid"),
            sa.column("status"),
            sa.column("queue_name"),
            sa.column("authenticated_user"),
            sa.column("created_at"),
            sa.column("attributes", sa.JSON),
            schema=None if engine.dialect.name == "sqlite" else "dbos",
        )

    def close(self) -> None:
        self._client.destroy()
        self._engine.dispose()

    def open_queue(self, concurrent: int) -> None:
        self._client.register_queue(records.QUEUE, worker_concurrency=concurrent, polling_interval_sec=_POLL_EVERY)

    def add(self, owner: str, run_id: str, request: v1.SolveRequest) -> bool:
        """Queues a run. Returns False if the id is taken."""
        options: EnqueueOptions = {
            "workflow_name": records.WORKFLOW,
            "queue_name": records.QUEUE,
            "workflow_id": records.run_key(owner, run_id),
            "workflow_id_reuse_policy": "reject",
            "app_version": records.APPLICATION_VERSION,
            "authenticated_user": records.owner_key(owner),
            "attributes": records.first_attributes(request),
        }
        try:
            self._client.enqueue(options, records.pack(request))
        except error.DBOSWorkflowIDInUseError:
            return False
        return True

    def record(self, key: str) -> Record | None:
        found = self._records(workflow_ids=[key])
        return found[0] if found else None

    def request(self, key: str) -> v1.SolveRequest | None:
        rows = self._client.list_workflows(workflow_ids=[key], load_output=False)
        if not rows or not rows[0].input:
            return None
        packed = rows[0].input["args"][0]
        return records.unpack(packed, v1.SolveRequest)

    def plan(self, key: str) -> v1.SolveResponse | None:
        packed = self._client.get_event(key, records.PLAN, timeout_seconds=0)
        return records.unpack(packed, v1.SolveResponse) if packed else None

    def running(self) -> list[Record]:
        """Returns the running runs that are stored in this server's format."""
        query = sa.select(self._table.c.workflow_uuid).where(self._in_state(v1.RUN_STATE_RUNNING))
        with self._engine.connect() as connection:
            keys = list(connection.scalars(query))
        found = self._records(workflow_ids=keys, status="PENDING") if keys else []
        return [record for record in found if record.readable]

    def count_queued(self, owner: str | None = None) -> int:
        query = sa.select(sa.func.count()).where(self._in_state(v1.RUN_STATE_QUEUED))
        if owner is not None:
            query = query.where(self._owned_by(owner))
        with self._engine.connect() as connection:
            return connection.execute(query).scalar_one()

    def page(
        self, owner: str, states: Collection[int], after: PageCursor | None, size: int
    ) -> tuple[list[Record], PageCursor | None]:
        """Returns a page of runs, newest first, and the cursor after which the next page begins, if there is one."""
        found: list[Record] = []
        found_cursors: list[PageCursor] = []
        while len(found) <= size:  # One run more than a page holds shows that there is a next page.
            cursors = self._cursors(owner, states, after, size + 1)
            if not cursors:
                break
            keys = [cursor.key for cursor in cursors]
            record_by_key = {record.key: record for record in self._records(workflow_ids=keys)}
            for cursor in cursors:
                record = record_by_key.get(cursor.key)  # The run may have been deleted meanwhile.
                if record and (not states or record.state in states):
                    found.append(record)
                    found_cursors.append(cursor)
            after = cursors[-1]

        next_cursor = found_cursors[size - 1] if len(found) > size else None
        return found[:size], next_cursor

    def write_checkpoint(self, key: str, checkpoint: Checkpoint) -> None:
        self._merge_attributes(key, {records.CHECKPOINT_KEY: asdict(checkpoint)})

    def mark_ending(self, key: str, state: int) -> None:
        """Marks a run as stopped or failed, so that a list finds these few without reading every outcome."""
        self._merge_attributes(key, {v1.RunState.Name(state): True})

    def ask_to_stop(self, key: str) -> None:
        self._merge_attributes(key, {"stop_asked_at": records.now()})

    def cancel(self, key: str) -> None:
        """Ends a run as it is stored, and shuts out any replica that has it. One that has ended stays as it is."""
        self._client.cancel_workflow(key)

    def requeue(self, key: str) -> None:
        self._client.resume_workflow(key)

    def delete(self, key: str) -> None:
        self._client.delete_workflow(key)

    def delete_ended(self, before: datetime) -> int:
        """Deletes some of the runs that ended before a time, in one short transaction. Returns how many."""
        old = self._records(completed_before=before.isoformat(), limit=_DELETE_AT_ONCE)
        if old:
            self._client.delete_workflows([record.key for record in old])
        return len(old)

    def _merge_attributes(self, key: str, attributes: dict[str, Any]) -> None:
        with contextlib.suppress(error.DBOSNonExistentWorkflowError):  # The next read shows that the run is gone.
            self._client.update_workflow_attributes(key, attributes, merge=True)

    def _records(self, **filters: Any) -> list[Record]:
        return [Record(row) for row in self._client.list_workflows(load_input=False, **filters)]

    def _cursors(
        self, owner: str, states: Collection[int], after: PageCursor | None, limit: int
    ) -> Sequence[PageCursor]:
        columns = self._table.c
        submitted = sa.cast(columns.attributes["submitted_at"].as_string(), sa.BigInteger)
        order = (columns.created_at, submitted, columns.workflow_uuid)
        query = sa.select(*order).where(self._owned_by(owner))
        if states:
            query = query.where(sa.or_(*map(self._in_state, states)))
        if after:
            query = query.where(sa.tuple_(*order) < sa.tuple_(*map(sa.literal, after)))
        query = query.order_by(*map(sa.desc, order)).limit(limit)

        with self._engine.connect() as connection:
            return [PageCursor(*row) for row in connection.execute(query)]

    def _owned_by(self, owner: str) -> sa.ColumnElement[bool]:
        return self._table.c.authenticated_user == records.owner_key(owner)

    def _in_state(self, state: int) -> sa.ColumnElement[bool]:
        """Returns a filter for a state. For an ended state it lets other runs through too, so check their records."""
        columns = self._table.c
        has_status = columns.status.in_(records.STATUSES[state])
        if state not in records.ENDED:
            # SQLite uses a partial index only if the query spells out the index's own condition.
            in_flight = sa.text("status IN ('ENQUEUED', 'PENDING')")
            return sa.and_(in_flight, columns.queue_name == records.QUEUE, has_status)
        is_marked = columns.attributes[v1.RunState.Name(state)].as_string().is_not(None)
        return sa.or_(has_status, is_marked)
