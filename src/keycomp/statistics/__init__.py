"""Arrays in, numbers out: covariance, estimators and degrees of equivalence. No I/O."""
