from pathlib import Path

import pytest

import pyflr as fl
from pyflr.core.files import replacing


@pytest.mark.parametrize("failing_move", range(1, 6))
def test_a_set_of_files_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch, failing_move):
    targets, moves, move = [tmp_path / name for name in "abc"], [], Path.replace
    for target in targets[:2]:
        target.write_text("old")

    def locked(source, destination):
        moves.append(source)
        if len(moves) == failing_move:
            raise PermissionError(13, "Permission denied")
        return move(source, destination)

    def write():
        with replacing(*targets) as drafts:
            for draft in drafts:
                draft.write_text("new")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(fl.FLError, match="Permission denied"):
        write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
    write()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("abc", "new")
