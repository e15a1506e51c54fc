"""Forward models and made records."""
