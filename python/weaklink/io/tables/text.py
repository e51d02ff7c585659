"""Text files in whatever encoding they were saved."""

import codecs
from pathlib import Path

from weaklink.caveats import Caveat, Notes, Origin
from weaklink.errors import InputError
from weaklink.io.files import read_bytes
from weaklink.option_names import option

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


_WESTERN = (
    "äöüßé",
    "àâæçéèêëîïôœùûüÿ",
    "áéíñóúüºª¡¿",
    "áâãàçéêíóôõúºª",
    "àèéìíòóù",
    "àçéèíïòóúü",
    "æøåéèóòô",
    "åäöéšž",
    "áðéíóúýþæöø",
)
_EASTERN = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ")


def read_utf8(path: Path, encoding: str | None, notes: Notes) -> bytes:
    return to_utf8(read_bytes(path), Origin.of(path), encoding, notes)


def to_utf8(data: bytes, origin: Origin, encoding: str | None, notes: Notes) -> bytes:
    """The text as UTF-8, with no byte-order mark, and lines that end in LF or CRLF."""
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
    if encoding is not None or not data.isascii() or b"\0" in data[:4096]:
        encoding = encoding or guessed_encoding(data, origin, notes)
        try:
            data = data.decode(encoding).replace("\ufeff", "").encode()
        except LookupError as error:
            raise InputError(f'The encoding {encoding!r} is unknown. Try "utf-8", "cp1252" or "cp1250".') from error
        except UnicodeError as error:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{origin}, row {row}: the text is not {encoding}. Correct it, or pass {option('encoding')}."
            ) from error
    if b"\0" in data[:4096]:
        raise InputError(f"{origin} is not a text file. Save it as CSV, or give it the extension of its format.")
    data = data.removesuffix(b"\x1a")
    return data if b"\n" in data else data.replace(b"\r", b"\n")


def guessed_encoding(data: bytes, origin: Origin, notes: Notes) -> str:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if 0 in head:
        return "latin-1"
    try:
        data.decode()
    except UnicodeDecodeError:
        repaired = data.decode(errors="replace")
        if len(data) - len(repaired) > repaired.count("\ufffd"):
            # Mostly UTF-8, so a code page would garble the rest. Decoding names the damaged row.
            return "utf-8"
        import charset_normalizer

        unusual = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
        matches = charset_normalizer.from_bytes(unusual, cp_isolation=_CODE_PAGES)
        best = matches.best()
        # Short Western text fits several code pages equally, and Windows-1252 is the commonest of them.
        western = any(
            "cp1252" in match.could_be_from_charset and best and match.chaos <= best.chaos for match in matches
        )
        encoding = "latin-1" if best is None else "cp1252" if western else best.encoding
        remedy = f"If that is wrong, pass {option('encoding')}."
        if encoding == "cp1252" and _reads_otherwise(unusual, "cp1250"):
            encoding, other = ("cp1250", "cp1252") if _is_central_european(unusual) else ("cp1252", "cp1250")
            remedy = f"If that is wrong, try {option('encoding', other)}."
        example = unusual.partition(b"\n")[0].decode(encoding, "replace")[:60]
        notes.warn(
            Caveat(
                "encoding_guessed",
                f"{origin.label} is not UTF-8. It was read as {encoding}, as in {example!r}.",
                remedy,
            )
        )
        return encoding
    return "utf-8"


def _reads_otherwise(data: bytes, encoding: str) -> bool:
    return data.decode(encoding, "replace") != data.decode("cp1252", "replace")


def _is_central_european(data: bytes) -> bool:
    """Whether its letters are those of one Eastern language in cp1250, and of no Western one in cp1252."""

    def fits(encoding: str, alphabets: tuple[str, ...]) -> bool:
        letters = {letter for letter in data.decode(encoding, "replace").lower() if not letter.isascii()}
        return any(letters - set("°’‘“”„–—€·\xa0") <= set(alphabet) for alphabet in alphabets)

    return fits("cp1250", _EASTERN) and not fits("cp1252", _WESTERN)
