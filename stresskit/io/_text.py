"""Any text file, however it was packed and encoded, as one clean string."""

import bz2
import codecs
import gzip
import inspect
import io
import lzma
import os
import re
import unicodedata
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 500_000_000

_CHUNK = 1 << 22
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950"]
_MINUS = re.compile(r"[−–‒—﹣－](?=[\d.])(?:(?<=−)|(?<!\w.)|(?<=\d[eE].))")
_PACKAGE = str(Path(__file__).parents[1])


def read_text(source: Source, *, encoding: str | None = None, max_bytes: int = MAX_BYTES) -> str:
    """The text of a path or an open file, with ``\\n`` line ends and plain minus signs."""
    return decode(read_content(source, max_bytes), source_name(source), encoding)


def source_name(source: Any) -> str:
    """What to call a path or an open file in a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else "the file"


def warn(message: str) -> None:
    """Warn, pointing at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def read_content(source: Source, max_bytes: int = MAX_BYTES) -> bytes | str:
    """The unpacked bytes of a source, or its text if it was opened as text."""
    name = source_name(source)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        check_size(size := path.stat().st_size, name, max_bytes)
        with path.open("rb") as file:
            content = _read_at_most(file, name, max_bytes, max(size, _CHUNK))
    elif hasattr(source, "read"):
        content = _read_at_most(source, name, max_bytes)
    else:
        raise ValueError(f"Expected a path or an open file, not {type(source).__name__}")
    return content if isinstance(content, str) else _unpacked(content, name, max_bytes)


def check_size(size: int, name: str, max_bytes: int = MAX_BYTES) -> None:
    if size > max_bytes:
        raise ValueError(
            f"{name} is too large: the size limit is {max_bytes / 1e6:g} MB, packed or unpacked. "
            "Split it into smaller files"
        )


def _read_at_most(file: IO[Any], name: str, max_bytes: int, step: int = _CHUNK) -> Any:
    chunks, size = [], 0
    try:
        while chunk := file.read(step):
            size += len(chunk)
            check_size(size, name, max_bytes)
            chunks.append(chunk)
            step = _CHUNK
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{name} is not in the encoding that it was opened with ({error.encoding}). "
            "Pass its path, or open it with mode 'rb'"
        ) from error
    return chunk[:0].join(chunks)


def _unpacked(data: bytes, name: str, max_bytes: int) -> bytes:
    unpack = next((opener for mark, opener in _UNPACKERS.items() if data.startswith(mark)), None)
    if unpack is None:
        return data
    try:
        with unpack(io.BytesIO(data)) as file:
            # Measured before it is kept, so that a file past the limit costs no memory.
            while file.read(_CHUNK):
                check_size(file.tell(), name, max_bytes)
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{name} is compressed, but damaged or cut short: {error}") from error


def decode(content: bytes | str, name: str, encoding: str | None = None) -> str:
    """Clean text from a file's content. A code page that had to be inferred is warned of."""
    text = content if isinstance(content, str) else _decoded(content, name, encoding)
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text[:9999] else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0\x1a")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise ValueError(f"{name} is not a text file, or is damaged: line {line} has a NUL byte")
    if text.isascii():
        return text
    text = text.replace("\ufeff", "").replace("\xa0", " ")
    if any(dash in text for dash in "−–‒—﹣－"):
        text = _MINUS.sub("-", text)
    return unicodedata.normalize("NFC", text)


def _decoded(data: bytes, name: str, encoding: str | None) -> str:
    known = encoding or _wide_encoding(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}, which is not a known encoding") from None
    except UnicodeDecodeError as error:
        if known:
            raise ValueError(f"{name} is not valid {known}: {error}") from error
    return data.decode("latin-1") if b"\0" in data else _from_code_page(data, name)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each plain character.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 0.3 * len(data[:400]) and min(even, odd) < 0.1 * max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(data: bytes, name: str) -> str:
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    as_utf8 = sample.decode("utf-8", "replace")
    strays = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 3 * strays:
        page = "utf-8"
        text = re.sub(
            "[\udc80-\udcff]",
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"),
            data.decode(page, "surrogateescape"),
        )
    else:
        page = _likely_code_page(sample)
        text = data.decode(page, "replace")
    # Signs such as ° are the same in every Western code page; letters are not.
    if word := re.search(r"\w{0,12}[^\0-\x7f\xa0°ºµ±–—‘’“”]\w{0,12}", text):
        warn(
            f"{name} is not valid UTF-8 and was read as {page}, which gives {word[0]!r}. "
            "If that is wrong, pass encoding="
        )
    return text


def _likely_code_page(sample: bytes) -> str:
    # Western accents stand among plain letters, and statistics misjudge a few place names.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][@-\xff]*", sample))
    if re.fullmatch(
        r"(?:(?:[А-ЯЁ]?[а-яё]++|[А-ЯЁ]++|°[A-Z]?)(?: |$))++", words.decode("cp1251", "replace")
    ):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding
