"""Writing files so that a failure leaves the earlier ones whole."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from pyflr.core.errors import FileError


@contextlib.contextmanager
def replacing(*targets: Path) -> Iterator[list[Path]]:
    """Yield a scratch path beside each target, and move them all into place if the block succeeds.

    If writing or moving fails, every target is left as it was.
    """
    token = secrets.token_hex(4)
    # Writing through a link, and not over it, is what saving a file normally does.
    places = [Path(os.path.realpath(target)) for target in targets]
    drafts = [place.with_name(f".{token}.new.{place.name}") for place in places]
    try:
        for target in targets:
            if target.is_dir():
                raise FileError(f"Cannot write {target}: it is a folder. Remove it or choose another name.")
        yield drafts
        for draft, place in zip(drafts, places, strict=True):
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if place.exists():
                draft.chmod(place.stat().st_mode)
        _move_all(drafts, places, token)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise FileError(
            f"Cannot write {', '.join(map(str, targets))}: {cause}. "
            "Check that the folder exists, is writable and has room, and that no program holds the file open."
        ) from None
    finally:
        for draft in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()


def _move_all(drafts: list[Path], places: list[Path], token: str) -> None:
    if len(places) == 1:
        drafts[0].replace(places[0])
        return
    # The old set leaves before the new one enters, so that even a kill never leaves a mixture.
    aside = {place: place.with_name(f".{token}.old.{place.name}") for place in places if place.exists()}
    moves = [*aside.items(), *zip(drafts, places, strict=True)]
    done = 0
    try:
        for source, destination in moves:
            source.replace(destination)
            done += 1
    except BaseException:
        for source, destination in reversed(moves[:done]):
            destination.replace(source)
        raise
    for old in aside.values():
        old.unlink()
