"""Text in any encoding to UTF-8."""

import codecs
import re

import charset_normalizer

from solvers.contract.wording import quote
from solvers.tables.messages import refusal

# UTF-32 first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NON_LATIN_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
# Python lists these among its text encodings, but no table is saved in them.
NOT_FOR_FILES = {"punycode", "idna", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}
SAMPLE_BYTES = 65_536


def decode(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it had."""
    declared = encoding or _marked_encoding(data)
    if declared:
        text, used = _decode_as(data, declared), declared
    else:
        try:
            text, used = data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            used = _guess_code_page(data)
            text = data.decode(used, errors="replace")
    if re.search(r"[\x00-\x06]", text[:SAMPLE_BYTES]) or "\x00" in text:
        raise refusal(
            "unsupported_file",
            "The file is not a table that can be read. Save it as CSV, xlsx, Parquet or npy.",
        )
    # Files that were joined end to end have marks in the middle, and DOS ends a file with Ctrl-Z.
    plain = text.replace("\ufeff", "").removesuffix("\x1a")
    return data if used == "utf-8" and len(plain) == len(text) else plain.encode(errors="replace"), used


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = data[0:SAMPLE_BYTES:2], data[1:SAMPLE_BYTES:2]
    for zeros, characters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros) and characters.count(0) < 0.05 * len(characters):
            return encoding
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in NOT_FOR_FILES:
            return data.decode(encoding)
    except UnicodeDecodeError as error:
        detail = f"The file is not {quote(encoding)} text at byte {error.start:,}. Set `encoding` to what it is."
        raise refusal("bad_encoding", detail, "encoding") from None
    except (LookupError, ValueError):
        pass
    raise refusal(
        "bad_encoding",
        f"`encoding` {quote(encoding)} is unknown. Leave it out, or name one such as `cp1252`.",
        "encoding",
    )


def _guess_code_page(data: bytes) -> str:
    """A few accents among plain letters tell no code page from another, so they get the commonest one."""
    words = [word for word in re.split(rb"[\d\s,;.|\"-]+", data[:SAMPLE_BYTES]) if not word.isascii()]
    letters = b"".join(words)
    if sum(byte > 127 for byte in letters) <= 0.6 * len(letters):
        return "cp1252"
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=NON_LATIN_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
