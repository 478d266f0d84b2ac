"""Describes the Prometheus metrics of a server, as a snapshot."""

import urllib.request

from prometheus_client.parser import text_string_to_metric_families


def describe_metrics(server):
    """A metric with labels shows only once it has a value, so the server must have ended a solve and a run."""
    address = next(line["http"] for line in server.log() if line["event"] == "serving")
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(f"http://{address}/metrics", timeout=60) as page:
        text = page.read().decode()
    entries = {}
    for family in text_string_to_metric_families(text):
        # The library adds the `_created` series by itself, unless its own setting turns them off.
        if family.name.startswith("shopwright_") and not family.name.endswith("_created"):
            for sample in family.samples:
                entries[sample.name] = {"type": family.type, "labels": sorted(sample.labels)}
    return entries
