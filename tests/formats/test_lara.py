"""LARA files: made-up ones with round figures, and the LNHB's own where they are at hand."""

import json
import subprocess
import sys
from decimal import Decimal

import pytest

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.nuclear.reader import load_decay
from keycomp.formats.nuclear.writer import decay_rows
from keycomp.formats.sheets.delimited import csv_text
from keycomp.sir.decay import DecayData, shipped_decay

from outside import LARA_DOWNLOADS, LARA_TABLES
from support import ROOT

pytestmark = pytest.mark.slow

CHAIN = """Nuclide ; Ti-44
Element ; Titanium
Daughter(s) ; (EC) ; Sc-44 ; 100
Half-life (a) ; 60.5 ; 1.5
Reference ; A, B - 2000
Emissions (4 lines) sorted by nuclide and by decreasing intensity
------- Ti-44 -------
Energy (keV) ; Ener. unc. (keV) ; Intensity (%) ; Int. unc. (%) ; Type ; Origin ; Lvl. start ; Lvl. end ; Parent
80.125 ;  ; 95.5 ; 1.5 ; g ; Sc-44 ; 2 ; 1 ; Ti-44
70 ;  ; 90 ; 2 ; g ; Sc-44 ; 1 ; 0 ; Ti-44
------- Sc-44 -------
511 ;  ; 190 ; 1 ; g511 ; Ca-44 ; -1 ; -1 ; Sc-44
1200 ;  ; 100 ; 1 ; g ; Ca-44 ; 1 ; 0 ; Sc-44
=======
"""
FRENCH = """Nucléide ; Ti-44
Élément ; Titane
Fils ; (EC) ; Sc-44 ; 100
Période (a) ; 60,5 ; 1,5
Référence ; A, B - 2000
Émissions (3 raies) triées par énergie croissante
------- Ti-44 et descendants -------
Énergie (keV) ; Éner. inc. (keV) ; Intensité (%) ; Int. inc. (%) ; Type ; Origine ; Niv. déb. ; Niv. fin ; Père
70 ;  ; 90 ; 2 ; g ; Sc-44 ; 1 ; 0 ; Ti-44
80,125 ;  ; 95,5 ; 1,5 ; g ; Sc-44 ; 2 ; 1 ; Ti-44
511 ;  ; 190 ; 1 ; g511 ; Ca-44 ; -1 ; -1 ; Sc-44
=======
"""
TOTALS = """Nuclide ; Pb-205
Element ; Lead
Daughter(s) ; (EC) ; Tl-205 ; 100
Half-life (a) ; 2E6 ; -E6
Emissions (4 lines) sorted by increasing energy
10 - 14 ;  ; 30 ; 1 ; XLTot ; Tl ;  ;
70 - 72 ;  ; 75 ; 3 ; XKTot ; Tl ;  ;
70 ;  ; 25 ; 1 ; XKa2 ; Tl ;  ;
72 ;  ; 50 ; 2 ; XKa1 ; Tl ;  ;
=======
"""


def read(tmp_path, text, encoding="utf-8", reading=None):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    (decay,) = load_decay([tmp_path / "a.txt"], reading or Reading())
    return decay


def lines(decay):
    return [(float(e.energy), float(e.intensity)) for e in decay.emissions]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CHAIN, "utf-8"),
        ("\n".join(" ; ".join(row.split(" ; ")[:8]) for row in CHAIN.split("\n")), "utf-16"),
        (FRENCH, "cp1252"),
        (FRENCH, "utf-8"),
    ],
    ids=["chain", "headings-only", "french", "french-utf8"],
)
def test_a_chain_gives_its_head_only_its_own_lines(tmp_path, text, encoding):
    decay = read(tmp_path, text, encoding)
    assert lines(decay) == [(70, 90), (80.125, 95.5)]
    assert (decay.half_life.value, decay.daughters) == (Decimal("60.5"), (("Sc-44", 100),))
    assert decay.source == "a.txt (A, B - 2000)"


def test_a_total_counts_only_where_its_lines_are_not_listed(tmp_path):
    assert lines(read(tmp_path, TOTALS)) == [(12, 30), (70, 25), (72, 50)]


def test_a_selection_says_what_it_lacks_and_still_does_once_stored(tmp_path):
    text = CHAIN.replace(
        "Emissions (4 lines", "Intensity threshold ; 2%\nGamma emissions (4 lines out of 9"
    )
    decay = read(tmp_path, text, reading=(reading := Reading()))
    assert "lacks the x-rays and lines under 2 % of Ti-44" in reading.findings[0].message
    stored = read(tmp_path, csv_text(decay_rows([decay])))
    assert DecayData((stored,)).chain("Ti-44").gaps == ("the x-rays and lines under 2 % of Ti-44",)


@pytest.mark.parametrize("kind", ["Alpha", "X"])
def test_a_file_without_gamma_rays_leaves_the_shipped_lines(tmp_path, kind):
    decay = read(tmp_path, CHAIN.replace("Emissions (", f"{kind} emissions ("))
    used = DecayData((decay,)).get("Ti-44")
    assert (used.half_life, used.emissions) == (decay.half_life, shipped_decay()["Ti-44"].emissions)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CHAIN.replace("4 lines", "5 lines"), "announces 5 lines and holds 4"),
        (CHAIN.replace("90 ; 2 ; g", "90 ; 2 ; ?"), "not a type of emission"),
        (CHAIN + TOTALS, "several LARA files"),
    ],
    ids=["count", "type", "joined"],
)
def test_damaged_files(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_a_daughter_that_is_really_an_isomer_is_not_taken_for_the_ground_state():
    chain = DecayData().chain("Th-234")
    assert (len(chain.members), chain.missing) == (1, ("Pa-234m",))


def test_the_positrons_end_point():
    # Na-22's main branch ends at 546 keV (DDEP).
    assert shipped_decay()["Na-22"].positron_end_point == pytest.approx(546, abs=2)
    assert shipped_decay()["Co-60"].positron_end_point is None


def test_only_the_nuclides_in_use_are_parsed():
    shipped_decay.cache_clear()
    DecayData().chain("Ge-68")
    assert set(shipped_decay()._parsed) == {"Ge-68", "Ga-68"}
    assert "nuclide" not in shipped_decay()


def downloads():
    return LARA_DOWNLOADS.find("Co-60_@00.lara.txt").parent


@LARA_DOWNLOADS.needed
def test_every_download_loads_and_agrees_with_the_shipped_data():
    # The LNHB's two files of these differ in a few figures, under the same evaluator and year.
    reissued, differing = {"Bi-213", "Eu-152", "Sb-125", "Xe-133"}, set()
    decays = load_decay([downloads()], Reading())
    assert len(decays) == 351
    for decay in decays:
        ours = shipped_decay()[decay.nuclide]
        photons = {e for e in decay.emissions or () if e.type != "beta"}
        if decay.lacks or decay.emissions is None:
            same = photons <= set(ours.emissions or ()) and decay.half_life == ours.half_life
        else:
            same = decay == ours
        differing |= set() if same else {decay.nuclide}
    assert differing == reissued


@LARA_DOWNLOADS.needed
@pytest.mark.parametrize("nuclide", ["Ge-68", "Am-241", "Ba-140", "Th-228"])
def test_a_downloaded_chain_predicts_as_the_shipped_data(run, nuclide):
    own = run("predict", nuclide, "--json", "--decay-data", downloads() / f"{nuclide}_@00.lara.txt")
    shipped = run("predict", nuclide, "--json")
    assert json.loads(own.out)["value"] == pytest.approx(json.loads(shipped.out)["value"], rel=1e-9)


@LARA_DOWNLOADS.needed
@LARA_TABLES.needed
def test_the_shipped_table_is_what_the_script_makes():
    script = [sys.executable, ROOT / "scripts" / "decay_table.py", LARA_TABLES.folder, downloads()]
    made = subprocess.run(script, capture_output=True, check=True).stdout.decode()
    assert made == (ROOT / "src/keycomp/sir/data/decay.csv").read_text("utf-8")
