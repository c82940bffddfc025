"""One comparison said in two ways gives the same figures, under every method.

Each test makes its comparison from a seed. No expected figure is needed: each way checks the other.
The Monte Carlo methods draw the same numbers both times, so they are held to the same tolerance.
"""

import itertools
import random
from dataclasses import dataclass, replace
from decimal import Decimal

import pytest

import keycomp
from keycomp.statistics.methods import METHODS

from support import folder

pytestmark = pytest.mark.slow

NEED_OTHER_INPUTS = ("efficiency-curve", "own-reference")
ALL = [name for name in METHODS if name not in NEED_OTHER_INPUTS] + ["decision-tree"]
WEIGHTED_SUMS = [name for name in METHODS if name in ALL and not METHODS[name].has_own_intervals]
LABS = "ABCDE"
ASSIGNED = Decimal("100.1")
every_method = pytest.mark.parametrize("method", ALL)


@dataclass(frozen=True)
class Row:
    lab: str
    day: str
    value: Decimal
    u: Decimal
    u_sys: Decimal
    artefact: str = "X"
    measurand: str = "M"


def drawn(generator, low, high):
    return Decimal(f"{generator.uniform(low, high):.3f}")


def one_row_each(seed, labs=LABS, year=2020):
    """Results that scatter more than their uncertainties allow, so that tau is seldom zero."""
    generator = random.Random(seed)
    rows = []
    for month, lab in enumerate(labs, 2):
        u = drawn(generator, 0.3, 0.5)
        rows.append(Row(lab, f"{year}-{month:02}-10", drawn(generator, 99, 101), u, u * 3 / 4))
    return rows


def circulation(seed):
    """The pilot A measures two artefacts three times, and each other laboratory one of them."""
    generator = random.Random(seed)
    pilot, *others = one_row_each(seed)
    rows = [replace(row, artefact="XY"[i % 2]) for i, row in enumerate(others)]
    for artefact, month in itertools.product("XY", (1, 5, 9)):
        value = pilot.value + drawn(generator, -0.2, 0.2) + Decimal(month) / 20
        rows.append(replace(pilot, artefact=artefact, day=f"2020-{month:02}-01", value=value))
    return rows


def table(rows, unit="mg", scale=1, origin=0):
    lines = [
        f"{r.measurand},{r.lab},{r.artefact},{r.day},{r.value * scale + origin},{r.u * scale},"
        f"{r.u_sys * scale}"
        for r in rows
    ]
    return "\n".join([f"measurand,lab,artefact,measured,value / {unit},u,u_sys", *lines])


def drift(model, more=""):
    return f'[circulation]\ndrift = "{model}"\n{more}\n'


def source(labs, u):
    return f'[[correlation]]\nsource = "s"\nlabs = {list(labs)}\nu = "{u}"\n'


def decision(lab, action, **keys):
    more = "".join(f'{key} = "{value}"\n' for key, value in keys.items())
    return f'[[decision]]\nlab = "{lab}"\naction = "{action}"\nreason = "r"\n{more}'


def link(way):
    return f'[[link]]\ncode = "R"\nyear = 2021\nresults = "r.csv"\n{way}\n'


LINKS = {
    "offset": link('through = ["A", "B"]\nkind = "offset"\nu_transfer = "0.1 mg"'),
    "ratio": link('through = ["A", "B"]'),
    "factor": link('factor = "1.000(1)"'),
}


def regional(seed):
    return one_row_each(seed + 100, "ABQ", year=2021)


@pytest.fixture
def record(tmp_path, method):
    """Return a function that writes a record with the test's method, and loads it."""
    numbers = itertools.count()

    def write(settings, rows, *, top="", origin=0, measurands=("M",), **tables):
        reference = f'[reference]\nmethod = "{method}"\ndraws = 1000\n'
        if method == "laboratory":
            reference += 'lab = "A"\n'
        if method == "assigned":
            values = ", ".join(f'{m} = "{ASSIGNED + origin}(2) mg"' for m in measurands)
            reference += f"value = {{ {values} }}\n"
        text = rows if isinstance(rows, str) else table(rows)
        path = tmp_path / str(next(numbers))
        return keycomp.load(folder(path, top + reference + settings, text, **tables))

    return write


def figures(evaluated, scale=1.0, origin=0, position=0):
    """Return every published figure of one measurand, by name."""
    if isinstance(evaluated, keycomp.Comparison):
        evaluated = keycomp.evaluate(evaluated)
    measurand = evaluated.measurands[position]
    reference = measurand.reference
    found = {
        "KCRV": float(Decimal(reference.value_text) - origin),
        "u_R": reference.u,
        "tau": reference.tau or 0.0,
    }
    for result in measurand.shown:
        found |= {f"D {result.lab}": result.D, f"U {result.lab}": result.U}
    for pair in itertools.combinations(sorted(measurand.pairs.labs), 2):
        found[f"D {pair}"], found[f"U {pair}"] = measurand.pairs.between(*pair)
    return {name: figure / scale for name, figure in found.items()} | {
        "chi2": measurand.consistency.chi2
    }


def same(expected, but=()):
    return pytest.approx({k: v for k, v in expected.items() if k not in but}, rel=1e-6, abs=1e-7)


def without(found, names):
    return {name: figure for name, figure in found.items() if name not in names}


def seed_of(method, case=""):
    return random.Random(f"{method}{case}").randrange(10**6)


def kept_convention(method):
    """A circulation propagates the u_R of the unweighted mean, as the manual says."""
    return ["u_R"] if method == "mean" else []


@every_method
@pytest.mark.parametrize("common", ["", "0.2 mg", "0.2 %"])
def test_one_row_each_with_and_without_a_drift_of_none(record, method, common):
    rows = one_row_each(seed_of(method, common))
    shared = source(LABS, common) if common else ""
    transfer = "u_transfer = 0.1"
    plain = figures(record(f"[circulation]\n{transfer}\n{shared}", rows))
    fitted = figures(record(drift("none", transfer) + shared, rows))
    assert without(fitted, kept_convention(method)) == same(plain, kept_convention(method))


@pytest.mark.parametrize("method", WEIGHTED_SUMS)
@pytest.mark.parametrize(
    "options",
    [{"birge": True}, {"knapp_hartung": True}, {"leave_one_out": True}, {"propagation": "full"}],
    ids=str,
)
def test_one_row_each_under_each_option(record, method, options):
    rows = one_row_each(seed_of(method, options))
    plain, fitted = (
        figures(keycomp.evaluate(record(settings + source(LABS, "0.2 mg"), rows), **options))
        for settings in ("", drift("none"))
    )
    assert without(fitted, kept_convention(method)) == same(plain, kept_convention(method))


@pytest.mark.parametrize("method", [name for name in ALL if name != "cut-off"])  # It is of u alone.
def test_u_transfer_and_its_quadrature_sum_with_u(record, method):
    rows = one_row_each(seed_of(method))
    summed = [replace(row, u=(row.u**2 + Decimal("0.09")).sqrt()) for row in rows]
    with_transfer = figures(record("[circulation]\nu_transfer = 0.3\n", rows))
    assert with_transfer == same(figures(record("", summed)))


@every_method
def test_repeats_and_their_mean_entered_once(record, method):
    """The rows are of one visit. A weighted sum keeps its weights from the u of a single row, so it
    has equal uncertainties and counts here, and any other method has unequal ones."""
    generator = random.Random(seed_of(method))
    rows = one_row_each(seed_of(method))
    if method in WEIGHTED_SUMS:
        rows = [replace(row, u=rows[0].u, u_sys=rows[0].u_sys) for row in rows]
    repeats, means = [], []
    for row in rows:
        count = 4 if method in WEIGHTED_SUMS else generator.choice([2, 4, 5])
        values = [row.value + drawn(generator, -0.2, 0.2) for _ in range(count)]
        repeats += [replace(row, value=value) for value in values]
        u = (row.u_sys**2 + (row.u**2 - row.u_sys**2) / count).sqrt()
        means.append(replace(row, value=sum(values) / count, u=u))
    settings = drift("none", "u_transfer = 0.1") + source(LABS, "0.1 mg")
    assert figures(record(settings, repeats)) == same(figures(record(settings, means)))


@pytest.mark.parametrize("method", [name for name in ALL if name != "laboratory"])  # That is A.
def test_an_excluded_visit_and_no_such_row(record, method):
    rows = circulation(seed_of(method))
    faulty = replace(rows[-1], day="2020-11-01", value=Decimal(105))
    lab_out = decision("A", "exclude")
    visit_out = decision("A", "exclude", measured=faulty.day)
    expected = figures(record(drift("linear") + lab_out, rows))
    assert figures(record(drift("linear") + visit_out + lab_out, [*rows, faulty])) == same(expected)


@pytest.mark.parametrize("method", ["weighted-mean", "mandel-paule"])
def test_a_laboratorys_only_visit_is_excluded_and_joins_no_loops(record, method):
    rows = circulation(seed_of(method))
    visit = [
        Row("Z", "2019-12-01", Decimal(v), rows[0].u, rows[0].u_sys, a)
        for v, a in zip((90, 110), "XY", strict=True)
    ]
    expected = figures(record(drift("linear"), rows))
    excluded = decision("Z", "exclude", measured="2019-12-01")
    found = figures(record(drift("linear") + excluded, [*rows, *visit]))
    assert {name: found[name] for name in expected} == same(expected)
    assert "D Z" in found


@pytest.mark.parametrize("method", ["weighted-mean"])
def test_including_a_laboratory_again_does_not_bring_back_its_excluded_visit(record, method):
    rows = circulation(seed_of(method))
    faulty = replace(rows[-1], day="2020-11-01", value=Decimal(105))
    decided = decision("A", "exclude", measured=faulty.day)
    decided += decision("A", "exclude") + decision("A", "include")
    expected = figures(record(drift("linear"), rows))
    assert figures(record(drift("linear") + decided, [*rows, faulty])) == same(expected)


@every_method
def test_a_later_row_and_no_such_row(record, method):
    """There are later rows in the comparison's own circulation, and in a linked one."""
    seed = seed_of(method)
    rows, linked = circulation(seed), regional(seed)
    late = [replace(rows[0], day="2022-06-01"), replace(rows[0], lab="Z", day="2022-07-01")]
    settings = drift("linear") + link('through = ["A", "B"]\nkind = "offset"\ndrift = "none"')
    expected = figures(record(settings, rows, r=table(linked)))
    later = [*linked, replace(linked[0], day="2022-06-01", value=Decimal(103))]
    whole = record(settings, rows + late, top="as_of = 2022-01-01\n", r=table(later))
    assert figures(whole) == same(expected)


@every_method
def test_a_stated_value_and_that_value_typed_into_the_table(record, method):
    """Values are stated for a direct result, for a linking laboratory's, and for a linked one."""
    seed = seed_of(method)
    rows, linked = one_row_each(seed), regional(seed)
    way = LINKS[random.Random(seed).choice(["offset", "ratio"])]
    linked = [replace(row, value=row.value / 4, u=row.u / 4, u_sys=row.u_sys / 4) for row in linked]
    settings = "[circulation]\nu_transfer = 0.1\n" + way + source("CQ", "0.05 %")
    stated = ""
    for action in ("value-for-reference", "value-for-equivalence"):
        stated += decision("A", action, value="100.20(45) mg")
    for lab in "BQ":
        stated += decision(lab, "value-for-equivalence", value="25.05(12) mg", comparison="R")
    typed = [replace(rows[0], value=Decimal("100.20"), u=Decimal("0.45")), *rows[1:]]
    typed_linked = linked[:1] + [
        replace(row, value=Decimal("25.05"), u=Decimal("0.12")) for row in linked[1:]
    ]
    expected = figures(record(settings, typed, r=table(typed_linked)))
    assert figures(record(settings + stated, rows, r=table(linked))) == same(expected)


@every_method
def test_a_what_if_and_that_result_typed_into_the_table(record, method):
    rows = one_row_each(seed_of(method))
    settings = source("ABC", "0.1 mg") + '[[correlation]]\nlabs = ["B", "D"]\nr = 0.2\n'
    trial = keycomp.what_if(record(settings, rows), {"B": "100.20(45) mg"})
    rows[1] = replace(rows[1], value=Decimal("100.20"), u=Decimal("0.45"))
    assert figures(trial.after) == same(figures(record(settings, rows)))


@every_method
def test_a_table_in_another_unit_and_about_another_origin(record, method):
    seed = seed_of(method)
    rows = circulation(seed)
    settings = drift("linear", 'u_transfer = "0.1 mg"') + source("AB", "0.1 mg") + LINKS["offset"]
    expected = figures(record(settings, rows, r=table(regional(seed))))
    origin = 10**15  # In mg. The second artefact and the linked table have origins of their own.
    rows = [replace(r, value=r.value + 3 * origin) if r.artefact == "Y" else r for r in rows]
    moved = record(
        settings,
        table(rows, "µg", 1000, 1000 * origin),
        origin=origin,
        r=table(regional(seed), "g", Decimal("0.001"), -7),
    )
    assert figures(moved, scale=1000, origin=1000 * origin) == same(expected)


@pytest.mark.parametrize("method", ["weighted-mean", "pmm"])
@pytest.mark.parametrize("way", LINKS)
@pytest.mark.parametrize("propagation", ["published", "full"])
def test_a_linked_table_is_converted_whole(record, method, way, propagation):
    seed = seed_of(method, way)
    settings = LINKS[way] + '[[correlation]]\nlabs = ["C", "Q"]\nr = 0.2\n'
    in_mg, in_g = (
        keycomp.evaluate(record(settings, one_row_each(seed), r=linked), propagation=propagation)
        for linked in (table(regional(seed)), table(regional(seed), "g", Decimal("0.001")))
    )
    assert figures(in_g) == same(figures(in_mg))


@every_method
def test_no_degree_of_equivalence_depends_on_the_reference_artefact_or_date(record, method):
    if method == "assigned":  # That value belongs to one artefact and date.
        method = "weighted-mean"
    rows = circulation(seed_of(method))
    more = source(LABS, "0.1 mg") + '[[correlation]]\nlabs = ["A", "B"]\nr = 0.1\n'
    first, other = (
        figures(keycomp.evaluate(record(drift("linear", choice) + more, rows), method))
        for choice in ("", 'artefact = "Y"\nat = 2030-01-01')
    )
    assert without(other, ["KCRV", "u_R"]) == same(first, ["KCRV", "u_R"])
    assert other["u_R"] > first["u_R"]


@every_method
def test_a_change_to_one_measurand_and_the_other_before_it(record, method):
    rows = one_row_each(seed_of(method))
    rows.append(replace(rows[0], day="2019-01-01", value=Decimal(100)))
    rows.append(replace(rows[1], day="2019-01-01", value=Decimal(100)))
    settings = source("ABC", "0.1 mg") + decision("C", "exclude")
    for lab in "AB":
        settings += decision(lab, "use-for-reference", measured="2019-01-01")
    both = [*rows, *(replace(row, measurand="N") for row in rows)]
    trial = keycomp.what_if(
        record(settings, both, measurands="MN"),
        {"B": "100.20(45) mg", "C": "100.10(45) mg"},
        without="A",
        measurand="M",
    )
    before, after = trial.before.measurands, trial.after.measurands
    assert after[1].results == before[1].results
    assert after[1].reference == before[1].reference
    assert after[0].results != before[0].results
