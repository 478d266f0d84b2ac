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
from shopwright_server.runs.records import Ledger, Record

DATABASE_ERRORS = (sa.exc.DBAPIError, sa.exc.TimeoutError, error.DBOSQueryTimeoutError)
_POLL_EVERY = 0.25  # for other replicas' runs; a replica wakes itself for its own
_DELETE_AT_ONCE = 50


class Place(NamedTuple):
    """A run's place in a list. Runs that come or go shift no other's."""

    created_at: int
    submitted_at: int
    key: str

    def token(self) -> str:
        return base64.urlsafe_b64encode(json.dumps(self).encode()).decode()

    @classmethod
    def read(cls, token: str) -> Self | None:
        try:
            match json.loads(base64.urlsafe_b64decode(token)):
                case [int(created), int(submitted), str(key)] if key.isprintable():
                    return cls(created, submitted, key) if max(abs(created), abs(submitted)) < 2**63 else None
        except (ValueError, RecursionError):
            pass
        return None


class Store:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._client = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=records.APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )
        # DBOS can neither count nor page without gaps, so those two read its documented table.
        self._table = sa.table(
            "workflow_status",
            *map(sa.column, ("workflow_uuid", "status", "name", "authenticated_user", "created_at")),
            sa.column("attributes", sa.JSON),
            schema=None if engine.dialect.name == "sqlite" else "dbos",
        )

    def close(self) -> None:
        self._client.destroy()
        self._engine.dispose()

    def open_queue(self, concurrent: int) -> None:
        self._client.register_queue(records.QUEUE, worker_concurrency=concurrent, polling_interval_sec=_POLL_EVERY)

    def add(self, owner: str, run_id: str, request: v1.SolveRequest) -> bool:
        """False when the id is taken."""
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
        return next(iter(self._records(workflow_ids=[key])), None)

    def request(self, key: str) -> v1.SolveRequest | None:
        rows = self._client.list_workflows(workflow_ids=[key], load_output=False)
        return records.unpack(rows[0].input["args"][0], v1.SolveRequest) if rows and rows[0].input else None

    def plan(self, key: str) -> v1.SolveResponse | None:
        packed = self._client.get_event(key, records.PLAN, timeout_seconds=0)
        return records.unpack(packed, v1.SolveResponse) if packed else None

    def running(self, replica: str | None = None) -> list[Record]:
        return self._records(status="PENDING", executor_id=replica, app_version=records.APPLICATION_VERSION)

    def count_queued(self, owner: str | None = None) -> int:
        query = sa.select(sa.func.count()).where(*self._filters(owner, [v1.RUN_STATE_QUEUED]))
        with self._engine.connect() as connection:
            return connection.execute(query).scalar_one()

    def page(
        self, owner: str, states: Collection[int], after: Place | None, size: int
    ) -> tuple[list[Record], Place | None]:
        """Newest first, and where the next page begins."""
        found: list[tuple[Record, Place]] = []
        while len(found) <= size and (places := self._places(owner, states, after, size + 1)):
            rows = {each.key: each for each in self._records(workflow_ids=[place.key for place in places])}
            pairs = [(rows[place.key], place) for place in places if place.key in rows]
            found += [(record, place) for record, place in pairs if not states or record.state in states]
            after = places[-1]
        return [record for record, _ in found[:size]], found[size - 1][1] if len(found) > size else None

    def write_ledger(self, key: str, ledger: Ledger) -> None:
        self._note(key, {"ledger": asdict(ledger)})

    def ask_to_stop(self, key: str) -> None:
        self._note(key, {"stop_asked_at": records.now()})

    def cancel(self, key: str) -> None:
        """Ends a run as it is stored, and shuts out any replica that has it. One that has ended stays as it is."""
        self._client.cancel_workflow(key)

    def requeue(self, key: str) -> None:
        self._client.resume_workflow(key)

    def delete(self, key: str) -> None:
        self._client.delete_workflow(key)

    def delete_ended(self, before: datetime) -> int:
        """Some of them, in one short transaction. Returns how many."""
        old = self._records(completed_before=before.isoformat(), limit=_DELETE_AT_ONCE)
        if old:
            self._client.delete_workflows([each.key for each in old])
        return len(old)

    def _note(self, key: str, attributes: dict[str, Any]) -> None:
        with contextlib.suppress(error.DBOSNonExistentWorkflowError):  # the next read shows that it is gone
            self._client.update_workflow_attributes(key, attributes, merge=True)

    def _records(self, **filters: Any) -> list[Record]:
        return [Record(row) for row in self._client.list_workflows(load_input=False, **filters)]

    def _places(self, owner: str, states: Collection[int], after: Place | None, limit: int) -> Sequence[Place]:
        columns = self._table.c
        submitted = sa.cast(columns.attributes["submitted_at"].as_string(), sa.BigInteger)
        order = (columns.created_at, submitted, columns.workflow_uuid)
        query = sa.select(*order).where(*self._filters(owner, states))
        if after:
            query = query.where(sa.tuple_(*order) < sa.tuple_(*map(sa.literal, after)))
        with self._engine.connect() as connection:
            return [Place(*row) for row in connection.execute(query.order_by(*map(sa.desc, order)).limit(limit))]

    def _filters(self, owner: str | None, states: Collection[int]) -> list[sa.ColumnElement[bool]]:
        columns = self._table.c
        filters = [columns.name == records.WORKFLOW]
        if owner is not None:
            filters.append(columns.authenticated_user == records.owner_key(owner))
        if states:
            filters.append(columns.status.in_({status for state in states for status in records.STATUSES[state]}))
        return filters
