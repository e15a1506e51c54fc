"""Earthquake catalogues: from picks and waveforms to a row for every S pick."""
