"""Each declared column of a table of results is read, written and read again."""

from decimal import Decimal

import pytest

import keycomp
from keycomp.formats.record.from_model import contents_from, row_record
from keycomp.formats.record.workbook_reader import LIST_KEYS, layout_of
from keycomp.formats.tables.layouts import RESULTS
from keycomp.model.columns import DETAIL_COLUMNS, RESULT_COLUMNS, Content
from keycomp.model.submissions import Measurement, Submission

from support import write

CELLS = {
    Content.TEXT: "text",
    Content.DATE: "2021-07-06",
    Content.METHODS: "4P-PC-BP-NA-GR-CO",
    Content.IMPURITIES: "Co-57: 0.22(2) %",
    Content.COVERAGE_FACTOR: "2",
    Content.QUANTITY: "3.6 g",
    Content.HALF_LIFE: "70.78(10) d",
    Content.RATIO: "0.8312(4)",
    Content.UNCERTAINTY: "0.5",
    Content.RELATIVE_UNCERTAINTY: "0.2 %",
}


def first_details(comparison):
    return comparison.measurands[0].submissions[0].measurements[0].details


@pytest.mark.parametrize("column", DETAIL_COLUMNS, ids=lambda column: column.name)
def test_a_descriptive_column_is_read_and_written(tmp_path, column):
    text = f"lab,value,u,{column.name}\nA,10,1,{CELLS[column.content]}\nB,11,1,\n"
    if column.name in ("reference_value", "u_reference"):  # Each needs the other.
        text = "lab,value,u,reference_value,u_reference\nA,10,1,9.5,0.5\nB,11,1,,\n"
    comparison = keycomp.load(write(tmp_path / "t.csv", text))
    assert getattr(first_details(comparison), column.attribute)
    rows = contents_from(comparison).tables["submissions"]
    assert column.written_header in rows[0]
    written = "\n".join(",".join(map(str, row)) for row in rows)
    again = keycomp.load(write(tmp_path / "again.csv", written))
    assert first_details(again) == first_details(comparison)


@pytest.mark.parametrize("column", RESULT_COLUMNS, ids=lambda column: column.name)
def test_every_name_of_a_column_leads_to_it(column):
    for header in filter(None, [column.name, *column.aliases.split(", ")]):
        assert RESULTS.role_of(header).name == column.name
    assert column.label
    assert column.help.endswith(".")


def test_the_order_of_the_written_columns_is_kept():
    row = Measurement(Decimal(1), Decimal(1))
    released = (
        "lab,measured,serial,remeasured,value,u,u_sys,artefact,ampoule,dof,primary,excluded,"
        "u_a / %,u_b / %,u_sir / 1e-4,activity,reference_date,mass,radium_source,half_life,"
        "current_ratio,radium_ratio,method,method_text,impurities,solution,comment"
    )
    headers = row_record(Submission("A", None, (row,)), row)
    assert ",".join(header for header in headers if header in released.split(",")) == released


def test_the_workbook_takes_its_keys_from_the_specification():
    assert {"formerly", "through", "labs", "factor", "contributors"} <= LIST_KEYS
    assert layout_of("decision").required == ("lab", "action")
    assert layout_of("correction").required == ("lab", "corrected", "was", "now", "reason")
    assert layout_of("release").required == ("stage", "version", "date", "table")
