"""A LaTeX table is read as it would be printed."""

import pytest
from formats.sheet_support import read, weighted_mean

from support import write

X, U = [10.12, 10.31, 9.94], [0.2, 0.3, 0.25]
PLAIN = r"""\begin{tabular}{lcc}
\hline
Laboratory & $m$ / mg & $u$ / mg \\
\hline
PTB & 10.12 & 0.20 \\
NPL & 10.31 & 0.30 \\ % Sent late.
% VSL & 15.00 & 0.10 \\
LNE & 9.94 & 0.25 \\
\hline
\end{tabular}
"""
WITH_PLUS_MINUS = r"""\begin{table}
\caption{Masses with their standard uncertainties}\label{tab:results}
\begin{tabular}{@{}lr@{}}\toprule
\textbf{Laboratory} & \textbf{Mass} (\si{\milli\gram}) \\ \midrule
PTB \cite{ptb} & $10.12 \pm 0.20$ \\
NPL & $10.31 \pm 0.30$ \\
LNE &
    $9.94 \pm 0.25$ \\ \bottomrule
\end{tabular}
\end{table}
"""
TWO_MEASURANDS = r"""\begin{tabular}{lcccc}
 & \multicolumn{2}{c}{Pb} & \multicolumn{2}{c}{Cd} \\
Lab & $x$ & $U$ ($k=2$) & $x$ & $U$ ($k=2$) \\
PTB & 10.12 & 0.40 & 3.0 & 0.2 \\
NPL & 10.31 & 0.60 & 3.2 & 0.2 \\
LNE & 9.94 & 0.50 & -- & -- \\
\end{tabular}
"""


@pytest.mark.parametrize("name", ["t.tex", "t.txt"])
@pytest.mark.parametrize("text", [PLAIN, WITH_PLUS_MINUS], ids=["plain", "plus-minus"])
def test_commands_and_comments_are_not_cells(tmp_path, text, name):
    found = read(write(tmp_path / name, text))
    assert found.quiet_figures == [weighted_mean(X, U)]
    measurand = found.evaluation.measurand
    assert (measurand.unit, {r.lab for r in measurand.results}) == ("mg", {"PTB", "NPL", "LNE"})


def test_a_header_may_span_columns(tmp_path):
    found = read(write(tmp_path / "t.tex", TWO_MEASURANDS))
    assert found.quiet_figures == [weighted_mean(X, U), weighted_mean([3.0, 3.2], [0.1, 0.1])]
    assert [measurand.name for measurand in found.evaluation.measurands] == ["Pb", "Cd"]


def test_a_fault_names_the_line_of_the_source(tmp_path):
    (fault,) = read(write(tmp_path / "t.tex", PLAIN.replace("0.25", "-0.25"))).questions
    assert fault.place.row == 8
