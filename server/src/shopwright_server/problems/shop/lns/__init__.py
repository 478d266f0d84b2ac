"""Large neighbourhood search: CP-SAT plans a part of the best plan anew, in a shop of any size."""
