"""Walkaway VSP (Abedi et al. 2019): picks, slownesses, and the fit of slowness to polarization."""
