"""One file a kind of figure. Each takes arrays and gives a Matplotlib figure."""
