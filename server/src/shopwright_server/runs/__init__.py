"""Durable runs. DBOS keeps the queue, and lets only one replica at a time write a run's plan and its end."""
