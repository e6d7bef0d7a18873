"""Gets the content of a path or an open file, and decodes it."""

import codecs
import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from pyconsensus.reading.formats.reports import starts_as_ours
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {b"%PDF": "a PDF file", b"\x1f\x8b": "compressed", b"{\\rtf": "an RTF document"}
_START = 1000
_RESULT = re.compile(rb'\s*(\[\s*)?\{\s*"schema":')
_PAIRS = re.compile(rb'\n( {1,20})"bilateral": \[(?=\r?\n)')
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b\ud800-\udfff]")
_SAVE_AS = Phrase("Save the table as CSV (UTF-8), .xlsx or .ods")


def content_of(source: Any, whole: bool = False) -> tuple[bytes | str, str]:
    """What a path or a file object holds, up to the limit on its size, and its SHA-256.

    Unless it is wanted ``whole``, a stored result loses its bilateral rows.
    """
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not callable(getattr(source, "read", None)):
        raise refusal(
            "bad-argument",
            "Give a path, an open file or a DataFrame to read, not a {kind}.",
            kind=type(source).__name__,
        )
    if isinstance(source, str) and "\n" in source:
        raise refusal(
            "bad-argument", "That is text, not a path.", "To read text, wrap it in io.StringIO."
        )
    try:
        if is_path:
            with Path(source).expanduser().open("rb") as file:
                return _drain(file, whole)
        # Standard input is decoded by the locale, which says nothing about a piped file.
        return _drain(getattr(source, "buffer", source) if source is sys.stdin else source, whole)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        raise refusal(
            "wrong-encoding",
            "The file is not {encoding} text.",
            "Open it in binary mode, or give its path.",
            encoding=error.encoding,
        ) from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(
            "cannot-read",
            "Cannot read {name}: {reason}.",
            name=source if is_path else "the input",
            reason=reason,
        ) from None


def _drain(file: Any, whole: bool) -> tuple[bytes | str, str]:
    digest, chunks, size, text = hashlib.sha256(), list[bytes](), 0, False

    def read() -> Iterator[bytes]:
        nonlocal text
        # A pipe may return less than was asked for long before its end.
        while chunk := file.read(2**20):
            text = isinstance(chunk, str)
            chunk = chunk.encode(errors="surrogatepass") if text else chunk
            digest.update(chunk)
            yield chunk

    stream, start = read(), b""
    while len(start) < _START and (more := next(stream, b"")):
        start += more
    stream, result = chain([start], stream), _RESULT.match(start)
    most = limits.STORED_BYTES if result or starts_as_ours(start[:_START]) else limits.FILE_BYTES
    for chunk in _without_pairs(stream) if result and not whole else stream:
        check_size(size := size + len(chunk), most)
        chunks.append(chunk)
    content = b"".join(chunks)
    return content.decode(errors="surrogatepass") if text else content, digest.hexdigest()


def check_size(size: int, most: int) -> None:
    """Refuse an input of so many bytes, if that is past the limit."""
    if size > most:
        raise refusal(
            "too-large",
            "The input is larger than {size:g} MiB, which is the limit.",
            "Copy the results alone to a new file.",
            size=most / 2**20,
        )


def _without_pairs(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Our JSON without its bilateral rows, which grow as n² and are computed again.

    No string in JSON holds a line break, so a list ends where its indentation comes back.
    """
    rest, end = b"", b""
    for chunk in chunks:
        rest += chunk
        while True:
            if end and (at := rest.find(end)) >= 0:
                rest, end = rest[at:], b""
            elif not end and (found := _PAIRS.search(rest)):
                yield rest[: found.end()]
                rest, end = rest[found.end() :], b"\n" + found[1] + b"]"
            else:
                break
        # The last bytes wait, since a chunk may end within what is sought.
        yield b"" if end else rest[:-_START]
        rest = rest[-_START:]
    yield rest


def decode(content: bytes | str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, with plain line ends, and a note if its encoding had to be guessed."""
    text, notes = (content, ()) if isinstance(content, str) else _decode(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise refusal(
            "wrong-encoding",
            "Line {line} holds the character {letter!r}, which is not text.",
            "{save_as}, or give {option:encoding}.",
            line=line,
            letter=control[0],
            save_as=_SAVE_AS,
        )
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise _other_format("an HTML or XML document")
    return text, notes


def _other_format(kind: str) -> InputError:
    said = phrases.words(kind)
    return refusal("unknown-format", "The input is {kind}.", "{way}.", kind=said, way=_SAVE_AS)


def _decode(content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise _other_format(kind)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(content)
    try:
        return content.decode(known or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if known:
            raise refusal(
                "wrong-encoding",
                "Line {line} is not {known} text.",
                "{save_as}, or give another {option:encoding}.",
                line=line,
                known=known,
                save_as=_SAVE_AS,
            ) from None
    except (LookupError, TypeError, ValueError):
        raise refusal(
            "bad-option",
            "{option:encoding} {encoding!r} is not a text encoding.",
            "Give one such as utf-8 or cp1252.",
            encoding=encoding,
        ) from None
    guess = _legacy_encoding(content)
    note = Notice(
        "guessed-encoding",
        "Line {line} is not valid UTF-8; the closest encoding, {guess}, was used.",
        "If a label or the unit looks wrong, give {option:encoding}.",
        line=line,
        guess=guess,
    )
    return content.decode(guess, errors="replace"), (note,)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 without a mark, which shows in the zero bytes of its digits."""
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 <= len(start):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy_encoding(content: bytes) -> str:
    # Valid sequences do not arise by chance: where they prevail, this is UTF-8 with stray bytes.
    text = content.decode("utf-8", errors="replace")
    if len(re.findall("[^\x00-\x7f]", text)) >= 2 * text.count("\ufffd"):
        return "utf-8"
    # A few accented letters are too little for statistics, and most often Western European.
    # Whole words outside ASCII are another script, which statistics can tell.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        if best := from_bytes(content[: 2**20]).best():
            return best.encoding
    return "cp1252"
