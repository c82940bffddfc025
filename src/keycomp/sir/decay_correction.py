"""What the half-life's uncertainty does to a result, through its decay correction.

Equations are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison, Correlation
from keycomp.model.nuclear import decay_constant
from keycomp.model.selection import Candidate
from keycomp.sir.impurities import delay


def half_life_effect(comparison: Comparison, source: Correlation, c: Candidate) -> float | None:
    """dt u(lambda), relative and with its sign; None where a date is missing."""
    if comparison.half_life is None or comparison.half_life.u is None:
        message = (
            "this needs the comparison's half_life with its uncertainty. "
            'Write it like half_life = "44.5(1) d".'
        )
        raise InputError.of(Kind.TODO, message, at=source.origin)
    _, u_lambda = decay_constant(comparison.half_life)  # (11)
    delays = [d for m in c.measurements if (d := delay(m.details, c.measured)) is not None]
    return sum(delays) / len(delays) * u_lambda if delays else None  # (12)
