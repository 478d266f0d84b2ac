"""Plans a shop, then plans it again when the mill breaks down, on the server in SHOPWRIGHT_SERVER."""

from datetime import datetime, timedelta

import shopwright as sw

shop = sw.Shop(start=datetime(2027, 3, 1, 6), time_zone="Europe/Berlin")
shop.add_machine("saw")
mill = shop.add_machine("mill")
for name, due, hours in [("frame", 14, 3), ("bracket", 9, 1), ("shaft", 11, 2)]:
    job = shop.add_job(name, due=datetime(2027, 3, 1, due))
    job.add_operation("cut", machine="saw", duration=timedelta(minutes=45))
    job.add_operation("mill", machine="mill", duration=timedelta(hours=hours), pausable=True)

with sw.Client() as client:
    morning = client.solve(shop, objectives=["total_tardiness", "makespan"])

    now = datetime(2027, 3, 1, 8)
    mill.add_downtime(start=now, end=now + timedelta(hours=2))
    print(client.solve(shop, previous=morning, now=now, objectives=["total_tardiness", "start_deviation"]))
