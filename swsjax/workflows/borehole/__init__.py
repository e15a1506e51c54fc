"""Borehole surveys: the four-component VSP and the walkaway."""
