"""`swsjax info`: what is understood of any input."""
