"""CP-SAT models: the schedule itself, and a relaxation that bounds what a restricted schedule leaves out."""
