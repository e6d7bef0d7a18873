"""Putting files in place, so that a failure leaves those that exist as they were."""

import errno
import os
import shutil
import stat
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pyconsensus.reading.settings import About
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, MachineError
from pyconsensus.support.notices import Notice

_OF_THE_NAME = (
    errno.EACCES,
    errno.EPERM,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.ENAMETOOLONG,
    errno.EISDIR,
)
"""The errors that another name cures. Any other is a failure of the machine."""


class File(NamedTuple):
    """The content of a file, and what its reader must know about it."""

    content: bytes
    warnings: Sequence[str] = ()


Formats = Mapping[str, Callable[[Any, About], File]]
"""By its extension, what makes a file of some subject and the words of a report."""


def _cannot(path: Path, why: str, kind: type[InputError] = InputError) -> InputError:
    return kind(Notice("cannot-write", "Cannot write {path}: {why}.", path=path, why=why))


def _failed(path: Path, error: OSError) -> InputError:
    return _cannot(
        path, str(error.strerror), InputError if error.errno in _OF_THE_NAME else MachineError
    )


def check_destination(path: Path, formats: Collection[str]) -> str:
    """Refuse a file that cannot be written, before any work is done. Returns its extension."""
    extension = next((known for known in formats if known.lower() == path.suffix.lower()), None)
    if extension is None:
        raise _cannot(path, phrases.words(f"its name must end in one of {', '.join(formats)}"))
    if not os.path.isdir(folder := target_of(path).parent):  # noqa: PTH112 (it never raises)
        raise _cannot(
            path, f"the folder {path.parent if path.parent.name else folder} does not exist"
        )
    return extension


def target_of(path: Path) -> Path:
    """The file that writing to a path replaces or makes, at the end of any links."""
    try:
        target = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (it never raises)
        mode = target.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return target
    except OSError as error:
        raise _failed(path, error) from error
    except ValueError as error:
        raise _cannot(path, str(error)) from None
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device, and no ordinary file"
        raise _cannot(path, phrases.words(f"it is {kind}"))
    return target


def apart(files: Mapping[Path, File]) -> tuple[dict[Path, bytes], list[str]]:
    """The content of each file, for `save`, and each warning about them once."""
    said = dict.fromkeys(text for file in files.values() for text in file.warnings)
    return {path: file.content for path, file in files.items()}, list(said)


def save_as(
    formats: Formats, subject: Any, paths: Sequence[Path], about: About | None = None
) -> list[str]:
    """Write a subject to each path in the format that that names. Returns the warnings."""
    contents, said = apart(
        {
            path: formats[check_destination(path, formats)](subject, about or About())
            for path in paths
        }
    )
    save(contents)
    return said


def save(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them there once all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = target_of(path)
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(errno.EACCES, "it is read-only")
            draft = target.with_name(f".{os.urandom(8).hex()}.part")
            drafts[draft] = path  # It is noted first, since a signal may come at any moment.
            with draft.open("xb") as file:
                file.write(content)
            if target.exists():
                shutil.copymode(target, draft)
        for draft, path in drafts.items():
            draft.replace(target_of(path))
    except OSError as error:
        raise _failed(path, error) from error
    finally:
        for draft in filter(os.path.lexists, drafts):
            draft.unlink()
