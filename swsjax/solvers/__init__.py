"""Search methods. They minimise any smooth function in a box and know nothing of seismograms.

Each local method is `solve(function, start, box, settings) -> Solution`.
"""
