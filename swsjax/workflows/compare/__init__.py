"""`swsjax compare`: the solvers side by side."""
