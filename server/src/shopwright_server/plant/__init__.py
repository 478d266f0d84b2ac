"""Real time, calendars and changeovers, for the problems that have machines on a clock."""
