"""Turning the answers to a file's doubts into whole readings, each with the KCRV that it gives.

The reader offers an answer without knowing where it leads. So each is followed here: the file is
read again with it, and with the likeliest answer to whatever is then still in doubt. An answer
that only leads to a refusal is dropped.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Answer, Fault, Message, Remedy, answers_of
from keycomp.model.comparison import Comparison
from keycomp.model.findings import DOUBT, Finding
from keycomp.model.options import Options
from keycomp.model.read_options import ReadOptions

M = TypeVar("M", Fault, Finding)
# Reads the same files again, with these options over those that were given.
ReadAgain = Callable[[ReadOptions], Comparison]
_Gist = frozenset[object]  # An answer's options, without regard to their order.

_MOST_READINGS = 120  # For all the answers of one file.
_MOST_STEPS = 6  # Answers in one offer.
_MOST_BYTES_READ = 1_500_000  # Over all those readings, so that a large file costs little more.
_RESULTS_IN_A_READING = 100  # Reading a file with more of them counts as several readings.
_MOST_MEASURANDS_QUOTED = 3


def with_whole_readings(messages: Sequence[M], read: ReadAgain, size: int) -> tuple[M, ...]:
    """Return a file's doubts or faults with their answers completed. `size` is its, in bytes."""
    return tuple(map(_Offers(read, size).completed, messages))


def restated(messages: Sequence[M], options: Options) -> tuple[M, ...]:
    """Return the messages with each answer's KCRV as an evaluation with these options gives it."""

    def anew(answer: Answer) -> Answer:
        if answer.leads_to is None:
            return answer
        return answer._replace(outcome=outcome_of(answer.leads_to, options))

    def remedies_of(message: Message) -> tuple[Remedy, ...]:
        return tuple(anew(own) if isinstance(own, Answer) else own for own in message.remedies)

    return tuple(replace(m, remedies=remedies_of(m)) if answers_of(m) else m for m in messages)


class _Outcome(NamedTuple):
    """What reading a file with some options gives."""

    comparison: Comparison | None  # None if it is refused.
    open_questions: Sequence[Message]


class _Offers:
    """Follows the answers of one file, as far as its allowance of readings goes."""

    def __init__(self, read: ReadAgain, size: int) -> None:
        self._read = read
        self._readings_left = min(_MOST_READINGS, _MOST_BYTES_READ // max(1, size))
        self._offered: set[_Gist] = set()
        self._offers_for: dict[tuple[_Gist, ...], list[Answer]] = {}
        self._outcomes: dict[ReadOptions, _Outcome] = {}

    def completed(self, message: M) -> M:
        """Return a message with whole readings for its answers."""
        return replace(message, remedies=self._remedies_for(message))

    def _remedies_for(self, message: Message) -> tuple[Remedy, ...]:
        """Return a message's advice, and then its offers."""
        advice = [remedy for remedy in message.remedies if not isinstance(remedy, Answer)]
        answers = answers_of(message)
        # One cause in several rows keeps the same offers, so that it can be said once.
        gists = tuple(map(_gist, answers))
        if gists not in self._offers_for:
            self._offers_for[gists] = self._new_offers(answers)
        return (*advice, *self._offers_for[gists])

    def _new_offers(self, answers: Sequence[Answer]) -> list[Answer]:
        """Return the whole readings that no earlier message has offered, or else the first."""
        offers: dict[_Gist, Answer] = {}
        for offer in filter(None, map(self._followed, answers)):
            offers.setdefault(_gist(offer), offer)
        new = [offer for gist, offer in offers.items() if gist not in self._offered]
        self._offered.update(offers)
        return new or list(offers.values())[:1]

    def _followed(self, answer: Answer) -> Answer | None:
        """Return an answer as a whole reading.

        Return None if it leads to a refusal that has no answer in turn.
        """
        steps: list[tuple[Message, Answer]] = []  # The further questions, with their answers.
        options = ReadOptions.of(answer.options)
        while len(steps) < _MOST_STEPS and (outcome := self._outcome(options)):
            if outcome.comparison and not outcome.open_questions:
                keywords = options.given() if steps else answer.options
                kcrv = outcome_of(outcome.comparison, None)
                return Answer(_meaning(answer, steps), _plain(keywords), kcrv, outcome.comparison)
            question = next(filter(answers_of, outcome.open_questions), None)
            following = options
            if question and _calls_for_correction(question, answer):
                return answer
            if question:
                further = _first_compatible(answers_of(question), answer)
                steps.append((question, further))
                following = ReadOptions.of(further.options).over(options)
            if following == options:  # It is stuck. Other faults of the file are not this answer's.
                return answer if outcome.comparison or self._is_own_fault(outcome) else None
            options = following
        return answer

    def _is_own_fault(self, outcome: _Outcome) -> bool:
        """Return whether a refusal is about single cells, which no reading option could correct."""
        rows = {question.place.row for question in outcome.open_questions}
        return None not in rows and len(rows) <= 2

    def _outcome(self, options: ReadOptions) -> _Outcome | None:
        """Read the file with these options, unless the allowance is used up."""
        if options not in self._outcomes:
            if self._readings_left <= 0:
                return None
            self._readings_left -= 1
            try:
                comparison = self._read(options)
                count = sum(len(measurand.submissions) for measurand in comparison.measurands)
                self._readings_left -= count // _RESULTS_IN_A_READING
                doubts = [finding for finding in comparison.findings if finding.check == DOUBT]
                self._outcomes[options] = _Outcome(comparison, doubts)
            except InputError as error:
                self._outcomes[options] = _Outcome(None, error.faults)
        return self._outcomes[options]


def _gist(answer: Answer) -> _Gist:
    options = vars(ReadOptions.of(answer.options)).items()
    return frozenset((key, frozenset(v) if isinstance(v, tuple) else v) for key, v in options)


def _calls_for_correction(question: Message, earlier: Answer) -> bool:
    """Return whether a further doubt advises correcting the table, and can only be waved through.

    An offer must not do that unseen, unless its own answer is just the same.
    """
    answers = answers_of(question)
    has_advice = len(question.remedies) > len(answers)
    is_only_accepted = len(answers) == 1 and set(answers[0].options) == {"accept"}
    return has_advice and is_only_accepted and "accept" not in earlier.options


def _first_compatible(answers: Sequence[Answer], earlier: Answer) -> Answer:
    """Return the likeliest answer that does not drop a row which an earlier one says counts."""
    said = f" {earlier.meaning} {' '.join(earlier.options.get('accept', ()))}"

    # To leave out one of a laboratory's rows, as 'NIST (5.18)', is to say that another counts.
    thinned = {name.partition(" (")[0] for name in earlier.options.get("leave_out", ())}

    def is_compatible(answer: Answer) -> bool:
        dropped = [*answer.options.get("leave_out", ()), *answer.options.get("skip_row", ())]
        return not any(
            f" {name} counts" in said or f" {name}:" in said or name.partition(" (")[0] in thinned
            for name in dropped
        )

    return next(filter(is_compatible, answers), answers[0])


def _meaning(first: Answer, steps: Sequence[tuple[Message, Answer]]) -> str:
    """Return what an answer means together with those to the questions that follow it."""
    clauses = [first.meaning]
    if any(answer.meaning == first.meaning for _, answer in steps):
        clauses.append("likewise elsewhere in the file")
    for question, answer in steps:
        if answer.meaning == first.meaning:
            continue
        if question.place.column:
            clauses.append(f"for the column '{question.place.column}' {answer.meaning}")
        elif question.place.row:
            clauses.append(f"for row {question.place.row} {answer.meaning}")
        else:
            clauses.append(answer.meaning)
    return ", and ".join(dict.fromkeys(clauses))


def _plain(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords with k = 2 written as 2, and not as 2.0."""
    return {
        key: int(value) if isinstance(value, float) and value.is_integer() else value
        for key, value in keywords.items()
    }


def outcome_of(comparison: Comparison, options: Options | None) -> str:
    """Return the KCRV of a reading in words, or nothing if it cannot be evaluated as it is.

    Without `options` the record's own method is used, and is named. A method that draws at random
    would take too long, so the weighted mean then stands in for it.
    """
    from keycomp.evaluation.pipeline import evaluate
    from keycomp.quantities.rounding import concise
    from keycomp.statistics.methods import METHODS

    wanted = (options.applied_to(comparison) if options else comparison).method
    is_quick = wanted in METHODS and not METHODS[wanted].interval_source
    method = wanted if is_quick else "weighted-mean"
    settings = replace(options if options and is_quick else Options(), method=method, pairs=False)
    try:
        measurands = evaluate(replace(comparison, findings=()), settings).measurands
    except InputError:
        return ""
    figures = [
        " ".join(filter(None, [concise(m.reference.value, m.reference.u), m.unit]))
        + (f" for {m.name}" if measurands[1:] else "")
        for m in measurands
        if m.reference and m.reference.u
    ]
    by_method = "" if options and is_quick else f", by the {METHODS[method].title}"
    return (
        f"{comparison.naming.reference} = {listing(figures, _MOST_MEASURANDS_QUOTED)}{by_method}"
        if figures
        else ""
    )
