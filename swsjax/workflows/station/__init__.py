"""`swsjax station`: many earthquake records at each station."""
