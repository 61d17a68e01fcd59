"""Output files: each is whole or absent, and none replaces an input."""

import os
import shutil
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ._errors import refusal
from ._native import NativeResults, check_output_path


def write_outputs(native: NativeResults, keywords: Mapping[str, Any]) -> None:
    """Writes the files that the keywords ask for."""
    texts: dict[str, Callable[[], str | None]] = {
        "csv": native.csv,
        "json": native.json,
        "html": native.html,
        "write_sdf": native.sdf,
        "emit_deck": native.deck,
    }
    taken = {path.resolve(): "an input" for path in native.files_read()}
    wanted = {}
    for keyword, text in texts.items():
        if keywords.get(keyword) is None:
            continue
        if keywords[keyword] == "-":
            raise refusal("nothing is written to standard output", f"give {keyword}= a file's path")
        place = as_path(keywords[keyword]).resolve()
        if place in taken:
            raise refusal(f"{place} is {taken[place]}", f"give {keyword}= another path")
        check_output_path(keyword, place)
        taken[place] = f"the path of {keyword}= too"
        wanted[place] = text
    for place, text in wanted.items():
        try:
            _replace(place, text() or "")
        except OSError as error:
            cause = f"cannot write {place}: {error.strerror}"
            raise refusal(cause, "choose a place that you may write to", "io", str(place)) from None


def as_path(value: Any) -> Path:
    """Refuses what is no path."""
    if not isinstance(value, str | os.PathLike):
        raise refusal(f"{value!r:.60} is not a path", "give a str or a Path")
    return Path(value)


def _replace(place: Path, text: str) -> None:
    if place.exists() and not place.is_file():
        # A device or a pipe cannot be replaced.
        place.write_text(text, encoding="utf-8", newline="")
        return
    place.parent.mkdir(parents=True, exist_ok=True)
    draft = place.with_name(f".rcverify-{uuid.uuid4().hex}")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        if place.exists():
            shutil.copymode(place, draft)
        draft.replace(place)
    finally:
        draft.unlink(missing_ok=True)
