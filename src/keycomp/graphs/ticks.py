"""The labels of a numeric axis. This imports matplotlib, so import it late."""

from matplotlib.ticker import ScalarFormatter

from keycomp.documents.typography import grouped


class GroupedFormatter(ScalarFormatter):
    """Writes matplotlib's usual labels with a true minus, and with their digits in threes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return grouped(super().__call__(x, pos))
