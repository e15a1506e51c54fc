"""The NumPy twin: literal, float64, and sharing no arithmetic with the engine."""
