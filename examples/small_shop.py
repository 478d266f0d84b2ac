"""Builds, solves and prints a small shop, on a server of its own."""

from datetime import datetime, timedelta

import shopwright as sw

shop = sw.Shop(start=datetime(2027, 3, 1, 6), time_zone="Europe/Berlin")
for name, due, hours in [("frame", 12, 3), ("bracket", 9, 1), ("shaft", 11, 2)]:
    job = shop.add_job(name, due=datetime(2027, 3, 1, due))
    job.add_operation("cut", machine="saw", duration=timedelta(minutes=45))
    job.add_operation("mill", machine="mill", duration=timedelta(hours=hours))

with sw.embedded() as client:
    print(client.solve(shop, objectives=["total_tardiness", "makespan"], time_limit=10))
