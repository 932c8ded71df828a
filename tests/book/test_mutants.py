"""The mutation run credits a refutation, and nothing else."""

import os

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from book._ext.mutants import hunt, mutants, report
from wishart_theory.verify import CheckFailed

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the run needs to fork")

IMPORTS = "from wishart_theory.verify import Estimate, check_digits, check_simulation, paper"
CELLS = [
    IMPORTS,
    # Sound.
    'check_digits("jacobians", "", reference=1 / 8, claimed=paper.inversion_jacobian(2, 2), '
    "digits=9)",
    # The allowance absorbs the error, though it was computed in an earlier cell.
    "gap = float(abs(paper.kurtosis_limit() - 3))",
    'check_simulation("de-jong", "", estimate=Estimate(3, 0.001, 9), '
    "claimed=paper.kurtosis_limit(), allowance=gap)",
    # Only another claim's check notices.
    'check_digits("extra-other", "", reference=0.5, claimed=paper.G_V_limit(), digits=9)',
    'check_digits("fourth-moment", "", reference=1, claimed=1, digits=9)',
    # Only the package's copy disagrees.
    "mass = paper.kernel_mass_limit()\n"
    'check_digits("kernel-mass", "", reference=mass, claimed=mass, package=1.0, digits=9)',
]


def chapter(folder, cells):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells))), folder / "toy.ipynb")
    return [folder / "toy.ipynb"]


def test_only_a_sound_check_catches_anything(tmp_path, capsys):
    names = ["inversion_jacobian", "kurtosis_limit", "G_V_limit", "kernel_mass_limit"]
    caught = hunt(chapter(tmp_path, CELLS), names)
    assert [name for name, _ in caught] == ["inversion_jacobian"] * 4
    assert report(names, caught) == 6
    assert "SURVIVED  kurtosis_limit: x 1.05" in capsys.readouterr().out


def test_a_check_that_always_fails_stops_the_run(tmp_path):
    broken = 'check_digits("de-jong", "", reference=9, claimed=paper.kurtosis_limit(), digits=9)'
    with pytest.raises(CheckFailed):
        hunt(chapter(tmp_path, [IMPORTS, "paper.kurtosis_limit()", broken]), ["kurtosis_limit"])


def test_the_errors_are_the_advertised_ones():
    values = [float(mutant.formula(1, 2)) for mutant in mutants("inversion_jacobian")]
    assert values == pytest.approx([1.05 / 4, 0.95 / 4, 2**-1.9, 2**-2.1])
    values = [float(mutant.formula(2)) for mutant in mutants("lemma7_rate")]
    assert values == pytest.approx([-1.575, -1.425, -1.4, -1.6])
