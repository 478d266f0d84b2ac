"""Messages that are written in bulk equal those whose fields protobuf sets one by one."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from shopwright import v1
from shopwright_server.plant.bulk_messages import BulkMessages
from shopwright_server.plant.clock import Clock

TEXTS = st.text(max_size=3) | st.just("long " * 40)
TIMES = st.floats(-1e6, 1e6) | st.integers(0, 9).map(float)
DELAYS = st.lists(st.tuples(st.sampled_from(v1.ShopDelayCause.values()), TEXTS, TIMES), max_size=3)
CLOCKS = st.builds(Clock, st.just("shop"), st.sampled_from([1, 3600]), st.none() | st.integers(-(10**19), 10**20))


@settings(max_examples=40)
@given(st.lists(st.tuples(TEXTS, TIMES, TIMES, DELAYS), max_size=4), CLOCKS)
def test_bulk_messages_equal_plain_ones(jobs, clock):
    expected = v1.ShopPlan()
    for name, start, end, delays in jobs:
        job = expected.jobs.add(job=name)
        clock.write(job, start, end)
        for cause, subject, duration in delays:
            job.delays.add(cause=cause, subject=subject, duration=duration)

    delays = [delay for job in expected.jobs for delay in job.delays]
    children = BulkMessages(v1.ShopDelay, len(delays))
    children.set_integers("cause", np.array([delay.cause for delay in delays], dtype=int))
    children.set_texts("subject", [delay.subject for delay in delays], np.arange(len(delays)))
    children.set_doubles("duration", np.array([delay.duration for delay in delays]))

    messages = BulkMessages(v1.ShopPlannedJob, len(jobs))
    messages.set_texts("job", [job.job for job in expected.jobs], np.arange(len(jobs)))
    messages.set_times(clock, *np.array([(job.start, job.end) for job in expected.jobs]).reshape(-1, 2).T)
    owners = [index for index, job in enumerate(expected.jobs) for _ in job.delays]
    messages.set_messages("delays", children, np.array(owners, dtype=int))
    written = v1.ShopPlan()
    messages.append_to(written, "jobs")
    assert written.SerializeToString() == expected.SerializeToString()
