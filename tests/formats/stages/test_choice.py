"""Which tables of a file are results, and which follow from them or are something else."""

from formats.stage_support import parts, sheet

from keycomp.formats.tables.stages.choice import choose
from keycomp.formats.tables.stages.versions import continues, overlap, versions_among


def table(header, values, labs="PTB NPL LNE NIST"):
    rows = (f"{lab}|{value}|0.20" for lab, value in zip(labs.split(), values.split(), strict=True))
    return "\n".join([header, *rows, "", ""])


LEAD = table("Lab|Pb|u", "10.10 10.50 9.80 10.40")  # Their mean is 10.20.
CADMIUM = table("Lab|Cd|u", "3.30 3.00 3.10 3.25")


def sorted_out(*sheets):
    """The headers of the values, under the name of each list that has any."""
    lists = vars(choose(parts(*sheets))).items()
    return {name: [p.first.own.series.value.label for p in own] for name, own in lists if own}


def sample(text):
    return parts(sheet(text))[0].samples[""]


def test_two_measurands_are_both_used():
    assert sorted_out(sheet(LEAD + CADMIUM)) == {"used": ["Pb", "Cd"]}


def test_the_results_less_their_mean_follow_from_them_wherever_they_stand():
    differences = table("Lab|Ero|u", "-0.10 0.30 -0.40 0.20")
    for text in (LEAD + differences, differences + LEAD):
        assert sorted_out(sheet(text)) == {"used": ["Pb"], "derived": ["Ero"]}


def test_a_table_with_other_names_than_the_participants_is_foreign():
    inputs = table("Input|Estimate|u", "5.02 0.91 21.40", labs="weighing dilution blank")
    assert sorted_out(sheet(LEAD + inputs)) == {"used": ["Pb"], "foreign": ["Estimate"]}


def test_a_hidden_table_is_in_doubt():
    hidden = sheet(CADMIUM, "Old")
    hidden.looks.hidden = True
    assert sorted_out(hidden, sheet(LEAD, "New")) == {"used": ["Pb"], "in_doubt": ["Cd"]}


def test_versions_are_known_by_their_names_or_by_their_values():
    lead, cadmium = sample(LEAD), sample(CADMIUM)
    corrected = sample(LEAD.replace("9.80", "9.90"))
    assert versions_among([("Draft", lead), ("Final", cadmium)]) == ["Draft", "Final"]
    assert versions_among([("Eka", lead), ("Toka", corrected)]) == ["Eka", "Toka"]
    assert versions_among([("Pb final", lead), ("Cd final", cadmium)]) == []


def test_samples_overlap_within_twice_their_uncertainties():
    # The highest lead reaches 10.5 + 0.4, and each of these reaches down by 0.4.
    assert overlap(sample(LEAD), sample(table("Lab|Pb|u", "11.2 11.5", labs="CEM VSL")))
    assert not overlap(sample(LEAD), sample(table("Lab|Pb|u", "11.4 11.5", labs="CEM VSL")))


def test_a_table_continues_another_only_with_further_laboratories():
    first, more, again = parts(sheet(LEAD + table("Lab|Pb|u", "10.2 10.3", labs="CEM VSL") + LEAD))
    assert continues(more, first)
    assert not continues(again, first)
