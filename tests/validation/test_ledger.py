import numpy as np
import pytest

from validation.__main__ import run
from validation.ledger import Ledger


@pytest.mark.parametrize(
    ("ours", "reference", "passes"),
    [
        ([1.0, np.nan], [1.005, None], True),
        ([1.0, 2.0], [1.0, 2.1], False),
        ([1.0, np.nan], [1.0, 2.0], False),
        ([1.0, 0.0], [1.0, None], False),
        ([1.0, np.inf], [1.0, 2.0], False),
        ([[1.0], [1.0]], [1.0, 1.0], False),
        ([], [], False),
    ],
)
def test_a_comparison_passes_only_if_every_cell_does(ours, reference, passes):
    ledger = Ledger()
    ledger.close("values", ours, reference, rel=0.01)

    assert (not ledger.misses) == passes


def test_a_folder_without_cases_and_a_case_that_raises_are_misses(tmp_path, monkeypatch):
    monkeypatch.setenv("PYFLR_SHARED", str(tmp_path))
    empty, broken = Ledger(), Ledger()
    run("xsa", empty)
    (tmp_path / "reference" / "xsa").mkdir(parents=True)
    (tmp_path / "reference" / "xsa" / "new.json").write_text("{}")
    run("xsa", broken)

    assert "no case" in empty.misses[0]
    assert "xsa/new" in broken.misses[0]
