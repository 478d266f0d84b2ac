"""Master production scheduling: which period makes each order, on how many machines (Sawik)."""
