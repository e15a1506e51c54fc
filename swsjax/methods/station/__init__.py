"""Many records at one station."""
