"""The fields come from the specifications of the settings."""

import datetime

import pytest
from pilot import ask
from starlette.datastructures import QueryParams

from keycomp.errors import InputError
from keycomp.model.read_options import READ_OPTIONS, ReadOptions
from keycomp.model.record_keys import LINK, RECORD_TABLES, REFERENCE
from keycomp.specs import Setting, SettingTable, value_types
from keycomp.specs.value_types import Shape
from keycomp.workbench.fields import Field, widget_for
from keycomp.workbench.record_forms import FORMS, fields_for_table
from keycomp.workbench.state import State

from support import example


def test_every_setting_has_a_field_with_its_label(serve, tmp_path):
    address = serve(example(tmp_path, "co-58"))
    for name, form in FORMS.items():
        page = ask(address, State("record:").url("/record", ("form", name))).text
        for setting in RECORD_TABLES[form.table]:
            has_field = f'<label for="f.{setting.key}">{setting.label}</label>' in page
            # Co-58 has one measurand, and no result has a reference value of its own.
            applies = setting.key not in ("measurand", "of") or form.table == "parent"
            assert has_field == (applies and not setting.internal), setting.key
    results = ask(address).text
    for option in READ_OPTIONS:
        assert option.key == "columns" or f'name="{option.key}"' in results


@pytest.mark.parametrize("shape", Shape)
def test_every_shape_has_a_widget(shape):
    assert widget_for(value_types.ValueType(shape, str, (str,), "str", "X")).rows >= 1


def test_a_new_setting_gets_its_field_with_its_default_and_its_limits():
    trim = Setting("trim", value_types.whole(0, 5), "Trim", "How many to drop.", default=1)
    *_, field = fields_for_table(SettingTable("reference", *REFERENCE, trim), leading=["k"])
    assert (field.label, field.hint, field.placeholder) == (trim.label, trim.help, "1 (default)")
    with pytest.raises(InputError, match="from 0 to 5"):
        field.read("6")


def test_dates_by_measurand_are_read_as_they_are_shown():
    field = Field(LINK["measured"])
    stored = {"A": {"10 mm": datetime.date(2000, 3, 14), "1 m": 2001}, "B": "2002-05"}
    assert field.read(field.shown({"measured": stored})) == stored


def test_every_reading_option_survives_the_address():
    options = {
        "decimal": "comma",
        "input_k": 1.96,
        "excel_epoch": 1904,
        "header_row": 3,
        "columns": {"value": "a=b", "ignore": ["c", "d"]},
        "skip_row": ["row 7", "A; B"],
        "u_transfer": "0.01 %",
    }
    state = State("record:", read=ReadOptions.of(options))
    assert State.parse(QueryParams(state.url().partition("?")[2])) == state
