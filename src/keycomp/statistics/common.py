# ruff: noqa: F401
from keycomp.statistics.common_sources import CommonSources as Common  # MOVED
