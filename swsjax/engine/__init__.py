"""Pure JAX building blocks. Angles are degrees and lags are samples."""
