"""Four-component VSP (Chai et al. 2025): preparation, attributes and inversion."""
