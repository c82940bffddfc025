"""Reading one cell as a date or as yes or no."""

import re
from decimal import Decimal

from keycomp.errors import Answer, Fault, InputError
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.quantities.dates import EPOCHS, Date, from_serial, parse_date

NOTHING = frozenset(["", "-", "--", "–", "—", "−", "‒"])
TICKS = ("x", "×", "✓", "✔", "☑", "✅")
# Spreadsheets write TRUE and FALSE in their user's language.
_YES = (
    "yes y true t 1 1.0 1,0 ja j oui si sí sì sim tak ano igen kyllä evet da да ναι 是 はい 예 "
    "wahr vrai verdadero verdadeiro vero waar sant sand tosi prawda pravda igaz doğru истина"
)
_NO = (
    "no n false f 0 0.0 0,0 nein non não nao nee nej nei nie ne nem ei hayır nu нет όχι 否 いいえ "
    "아니요 falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanlış ложь ☐"
)
YES = frozenset([*_YES.split(), *TICKS])
NO = frozenset(_NO.split())


def flag(cell: Cell) -> bool:
    word = text_of(cell).casefold()
    if word not in YES and word not in NO:
        raise InputError(f"'{text_of(cell)}' is neither yes nor no. Write yes or no.")
    return word in YES


def date(cell: Cell, orders: list[str] | None = None, epoch: int | None = None) -> Date:
    if isinstance(cell, Date):
        return cell
    text = text_of(cell)
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        serial = float(Decimal(text.replace(",", ".")))
        if epoch is None:
            answers = tuple(
                Answer(f"it means {from_serial(serial, year).day}", {"excel_epoch": year})
                for year in EPOCHS
            )
            message = f"{text} is a spreadsheet's day number, which two systems count differently."
            raise InputError(Fault(message, answers=answers))
        return from_serial(serial, epoch)
    return parse_date(text, orders)
