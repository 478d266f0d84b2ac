"""Describes the names under which a run database holds a run, as a snapshot.

A server reads a missing key as its default, so a renamed key would lose its value without any error.
"""

import json
import sqlite3
from contextlib import closing


def describe_stored_names(database, run_id):
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        connection.row_factory = sqlite3.Row
        query = "SELECT * FROM workflow_status WHERE workflow_uuid LIKE ?"
        workflow = connection.execute(query, [f"%/{run_id}"]).fetchone()
        key = [workflow["workflow_uuid"]]
        steps = connection.execute("SELECT * FROM operation_outputs WHERE workflow_uuid = ?", key).fetchall()
        events = connection.execute("SELECT * FROM workflow_events WHERE workflow_uuid = ?", key).fetchall()
    facts = {
        "application": workflow["application_name"],
        "application version": workflow["application_version"],
        "workflow name": workflow["name"],
        "queue name": workflow["queue_name"],
        "serialization": workflow["serialization"],
        "steps": {step["function_id"]: step["function_name"] for step in steps},
        "events": [event["key"] for event in events],
        "attribute keys": list(_key_paths(json.loads(workflow["attributes"]))),
    }
    return {"a stored run": facts}


def _key_paths(document):
    for key, value in document.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _key_paths(value))
