"""What the local searches of all problems share: acceptance, cooling, penalties and phases."""
