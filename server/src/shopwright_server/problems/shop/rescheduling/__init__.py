"""What has happened by `now`, what stays frozen, and so what is left to plan."""
