"""Text files: their encoding and their separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from engine.core.errors import InputError
from engine.reading.cells.dates import is_date
from engine.reading.common.findings import Findings, quoted
from engine.reading.common.limits import check_shape
from engine.reading.common.options import ReadOptions
from engine.reading.files.grid import Grid
from engine.reading.files.typed import is_json, read_json

# In order of preference: a comma also occurs inside numbers, and a space inside anything.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\x1f"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman", "cp1250")
_WESTERN_CHARACTERS = set("áàâãäçéèêëíîïñóôõöúùûüßÁÀÄÇÉÈÎÍÑÓÖÚÜåøæÅØ°º’–\xa0")
#: Characters that tables of cases, dates and places are hardly ever without.
_EVERYDAY = set(
    "日期付年月週周地区區省市县縣都道府県新增确確诊診病例者数數陽性患死亡京东東西南北山台臺"
    "ーンスイウ날짜일자지역확진수시도구군서울경기부산"
)
_EAST_ASIAN_PAGES = ("gb18030", "cp932", "cp949", "cp950")
#: Formats that are not read, by their first bytes.
_OTHER_FORMATS = {
    rb"\s*%PDF": "a PDF document",
    rb"\$FL[23]": "SPSS data",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "SAS data",
    rb"ARROW1|FEA1": "Arrow or Feather data",
    rb"SQLite format": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF|CDF[\x01\x02]": "HDF5 or NetCDF data",
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0": "a dBase table",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
}
_SAVE_AS = "Save the table as CSV, a workbook, JSON or Parquet."
_SAMPLE = 200_000
_BLOCK_CELLS = 1_000_000


def read_text(data: bytes, options: ReadOptions, findings: Findings) -> Grid:
    """The cells in a text file's bytes `data`."""
    for opening, kind in _OTHER_FORMATS.items():
        if re.match(opening, data, re.S):
            raise InputError(f"The file is {kind}, which is not read. {_SAVE_AS}")
    text = _decode(data, options.encoding, findings).lstrip("\ufeff")
    _refuse_other_formats(text[:_SAMPLE])
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if hint := re.match(r'"?sep=.{1,2}"?[,;\t]*(?=\n)', text):
        text = text[hint.end() :]
    if "```" in text[:_SAMPLE]:  # pasted from a chat or a README
        text = re.sub(r"(?m)^```\w*$", "", text)
    if is_json(text):
        return read_json(text)
    check_shape(text.count("\n"))
    name = options.delimiter or _guess_delimiter(text[:_SAMPLE])
    findings.choices["delimiter"] = name
    if (
        len(text) > _SAMPLE
        and name not in ("space", "none")
        and (grid := _plain_grid(text, _DELIMITERS[name]))
    ):
        return grid
    return Grid.of(_rows(text, _DELIMITERS[name]), unterminated=not text.endswith("\n"))


def _plain_grid(text: str, delimiter: str) -> Grid | None:
    """With pandas's parser, for a large file with one row on each line. `_rows` names any other's faults."""
    height = text.count("\n") + (not text.endswith("\n"))
    try:
        width = max(
            map(len, csv.reader(text[:_SAMPLE].split("\n")[:50], delimiter=delimiter, skipinitialspace=True))
        )
        last_line = text[text.rfind("\n") + 1 :]
        # The parser is slow to start on each column, so it only pays for a tall table.
        if height < 20 * width or "\0" in text or (last_line and last_line.count(delimiter) < width - 1):
            return None
        check_shape(height, width)
        with pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(_BLOCK_CELLS // width, 500),
        ) as blocks:
            grid = Grid.of_blocks(block.to_numpy() for block in blocks)
    except InputError:
        raise
    except (csv.Error, ValueError):
        return None
    is_plain = len(grid.rows) == height and max(map(len, grid.texts)) <= csv.field_size_limit()
    return grid if is_plain else None


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    row: list[str] = []
    start = end = 0
    try:
        for row in reader:
            start, end = end + 1, reader.line_num
            # A lone quote swallows the rows after it into one cell.
            if end - start > 1 and any(cell.count(delimiter) >= cell.count("\n") > 1 for cell in row):
                raise csv.Error
            yield row
        if row and "\n" in row[-1] and not text.rstrip().endswith('"'):
            raise csv.Error
    except csv.Error:
        raise InputError(
            f"A cell near row {max(start, 1)} is too long, or opens a quotation mark that is never closed. "
            "Close or remove the mark, or save the file again."
        ) from None


def _decode(data: bytes, encoding: str | None, findings: Findings) -> str:
    if not encoding and (patched := _utf8_with_stray_bytes(data)):
        findings.choices["encoding"] = "utf-8"
        findings.note("The file is UTF-8 but for a few letters, which were read as cp1252.")
        return patched
    encoding = encoding or _guess_encoding(data, findings)
    findings.choices["encoding"] = encoding
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {quoted(encoding)} text. It may be cut off; otherwise choose "
            "another encoding, or save it as UTF-8.",
            "encoding",
        ) from None


def _utf8_with_stray_bytes(data: bytes) -> str | None:
    """A UTF-8 file that was edited in a Windows code page. Legacy text is hardly ever valid UTF-8."""
    if data.isascii() or b"\0" in data[:2000]:
        return None
    text = data.decode("utf-8", "surrogateescape")
    if not (first := re.search("[\udc80-\udcff]", text)):
        return None
    near = text[max(first.start() - _SAMPLE, 0) : first.start() + _SAMPLE]
    if len(re.findall("[\xa0-\u017f]", near)) < len(re.findall("[\udc80-\udcff]", near)):
        return None
    return text.translate({0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)})


def _guess_encoding(data: bytes, findings: Findings) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        name = _guess_code_page(data)
        findings.note(f"The file is not UTF-8 and was read as {name}. If names look wrong, set the encoding.")
        return name
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(first.start() - 200, 0) if first else 0 :][:_SAMPLE]
    whole_lines = sample[sample.find(b"\n") + 1 if len(sample) < len(data) else 0 : sample.rfind(b"\n") + 1]
    # These pages give each other's bytes a meaning, so the one that yields everyday characters is right.
    everyday = {page: _everyday_characters(whole_lines, page) for page in _EAST_ASIAN_PAGES}
    if max(everyday.values()) > 0:
        return max(everyday, key=lambda page: everyday[page])
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    if len(high) > 1.9 * len(runs):
        # Whole words outside ASCII: another alphabet. Detection is poor on lone accents but good on these.
        from charset_normalizer import from_bytes

        if best := from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best():
            return best.encoding

    def plausibility(page: str) -> int:
        letters = high.decode(page, "replace")
        capitals_inside_words = re.findall("[a-z][À-Þ]", sample.decode(page, "replace"))
        usual = sum(letter in _WESTERN_CHARACTERS for letter in letters)
        return usual - len(capitals_inside_words) - 1000 * letters.count("\ufffd")

    return max(_WESTERN_PAGES, key=plausibility)


def _everyday_characters(data: bytes, page: str) -> int:
    """How many different ones there are, if there are several."""
    try:
        found = len(set(data.decode(page)) & _EVERYDAY)
    except UnicodeDecodeError:
        return 0
    return found if found > 1 else 0


def _refuse_other_formats(head: str) -> None:
    if len(re.findall(r"[\x00-\x08\x0e-\x19\x1b-\x1f]", head)) > len(head) / 200 or "\x00" in head:
        raise InputError(f"The file is not a table of text. {_SAVE_AS}")
    if re.match(r"\s*<[!?a-zA-Z]", head):
        raise InputError(f"The file is a web page or XML. {_SAVE_AS}")


def _guess_delimiter(head: str) -> str:
    lines = [line.strip(" ") for line in head.split("\n")[:400] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    # Titles and footnotes have few digits and any punctuation, so the rows with figures decide.
    figures = [line for line in lines if re.search(r"\d", line)] or lines
    if len(figures) == 1 and re.fullmatch(r"\d+( +\d+){2,}", figures[0]):
        return "space"  # a row of counts, and not one count in the millions
    whole = sum(is_date(line) or bool(re.fullmatch(r"\d{1,3}( \d{3})*", line)) for line in figures[:30])
    one_column = whole > 0.6 * len(figures[:30]) and not re.search("[\t;|]", head)
    if one_column and not any("," in line and not is_date(line) for line in lines[:2]):
        return "none"
    bare = [re.sub(r'"[^"]*"', "x", line) for line in figures]
    shares = {}
    for name, mark in list(_DELIMITERS.items())[:-1]:
        counts = Counter(len(line.split()) - 1 if mark == " " else line.count(mark) for line in bare)
        shares[name] = sum(times for marks, times in counts.items() if marks) / max(len(bare), 1)
    if re.fullmatch(r"(-?\d+(,\d+)?\n)+", "\n".join(figures) + "\n") and _one_decimal_column(lines):
        return "none"
    usual = [name for name, share in shares.items() if share > 0.6]
    if usual[:1] == ["comma"] and all(re.fullmatch(r"\d+(,\d{3})*", line) for line in figures):
        return "comma" if "," in lines[0] and shares["comma"] == 1 else "none"
    return usual[0] if usual else "none"


def _one_decimal_column(lines: list[str]) -> bool:
    """Rows such as `0,25` are one number each if the header has one name, or if all start with 0."""
    wholes = [int(match[1]) for line in lines if (match := re.match(r"(\d{1,9}),", line))]
    numbered = len(wholes) > 4 and wholes == list(range(wholes[0], wholes[0] + len(wholes)))
    return not numbered and (
        "," not in lines[0] or all(line == "0" or line.startswith("0,") for line in lines)
    )
