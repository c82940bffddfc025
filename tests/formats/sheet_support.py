"""What the tests of the table reader share: reading a file, and following the answers offered."""

from typing import NamedTuple

import pytest

import keycomp
from keycomp.messages import answers_of


class Read(NamedTuple):
    """What comes of reading a file. A refused one has no evaluation."""

    evaluation: object
    questions: list  # Its doubts, or the faults for which it was refused.

    @property
    def figures(self):
        """Each measurand's weighted mean with its standard uncertainty."""
        assert self.evaluation, [fault.cause for fault in self.questions]
        return [(m.reference.value, m.reference.u) for m in self.evaluation.measurands]

    @property
    def quiet_figures(self):
        """The same figures, of which nothing may be in doubt."""
        assert not self.questions, [question.cause for question in self.questions]
        return self.figures

    @property
    def answers(self):
        return [answer for question in self.questions for answer in answers_of(question)]


def read(path, **options):
    try:
        evaluation = keycomp.evaluate(keycomp.load(path, **options), "weighted-mean")
    except keycomp.InputError as error:
        return Read(None, list(error.faults))
    return Read(evaluation, list(evaluation.doubts))


def weighted_mean(x, u):
    """The weighted mean and its uncertainty by the textbook formula, ready to be compared."""
    total = sum(s**-2 for s in u)
    mean = sum(value / s**2 for value, s in zip(x, u, strict=True)) / total
    return pytest.approx((mean, total**-0.5), rel=1e-9)
