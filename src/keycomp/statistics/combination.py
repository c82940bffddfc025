# ruff: noqa: F401
from keycomp.statistics.covariance import covariance_of_combinations as combined  # MOVED
