"""Describes the Prometheus metrics of a server, as a snapshot."""

from prometheus_client.parser import text_string_to_metric_families

from tests.api.support import Http


def describe_metrics(server):
    """A metric with labels shows only once it has a value, so the server must have ended a solve and a run."""
    with Http(server).send("/metrics") as page:
        text = page.read().decode()
    entries = {}
    for family in text_string_to_metric_families(text):
        # The library adds the `_created` series by itself, unless its own setting turns them off.
        if family.name.startswith("shopwright_") and not family.name.endswith("_created"):
            for sample in family.samples:
                entries[sample.name] = {"type": family.type, "labels": sorted(sample.labels)}
    return entries
