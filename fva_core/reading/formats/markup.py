"""Web pages and XML, which many systems export under the name .xls → grids."""

import email
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from html.parser import HTMLParser
from xml.etree import ElementTree

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.reading.choices import Reading
from fva_core.reading.formats.decoding import as_utf8
from fva_core.reading.formats.grid import Grid, cell_text
from fva_core.reading.formats.library_faults import refused_as
from fva_core.reading.formats.limits import LIMITS, check_limit, check_shape
from fva_core.reading.formats.sparse_rows import Row, packed
from fva_core.reading.formats.workbooks import sheets_to_try

_CHARSET = re.compile(rb"""(?:charset|encoding) ?= ?["']?([\w-]+)""", re.IGNORECASE)
_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
_SNIFFED = 4096


def markup_grids(content: bytes, name: str, reading: Reading) -> Iterator[Grid]:
    def damaged(_: BaseException) -> InputError:
        return InputError(
            f"{quoted(name)} is a web page or XML that is damaged or cut short. Export it again."
        )

    with refused_as(damaged):
        pages = [_text(page, charset, name, reading) for page, charset in _pages(content)]
        opening = pages[0][:_SNIFFED] if len(pages) == 1 else ""
        if is_excel := bool(re.search(r"<(?:\w+:)?Workbook\b", opening)):
            sheets = _xml_sheets(_without_entities(pages[0], name), name)
        else:
            is_xml = opening.lstrip().startswith("<?xml") and not re.search(
                r"(?i)<t[rd]\b", pages[0]
            )
            read = _xml_records if is_xml else _html_rows
            tables = filter(None, (read(page, name) for page in pages))
            sheets = {f"Sheet {number}": rows for number, rows in enumerate(tables, 1)}
    if not sheets:
        raise InputError(
            f"{quoted(name)} is a web page or XML with no table in it. Open it in Excel and save "
            "it as .xlsx or CSV."
        )
    for title in sheets_to_try(list(sheets), list(sheets), name, reading):
        # A page has its numbers as text, with whichever decimal mark.
        yield Grid(name, packed(sheets[title], name), None if is_excel else "\t", title)


def _pages(content: bytes) -> list[tuple[bytes, str | None]]:
    """A web archive (MHTML) is a mail with a page for each sheet."""
    if not content.lstrip()[:20].lower().startswith(b"mime-version"):
        return [(content, None)]
    return [
        (page, part.get_content_charset())
        for part in email.message_from_bytes(content.lstrip()).walk()
        if part.get_content_type() == "text/html"
        and isinstance(page := part.get_payload(decode=True), bytes)
    ]


def _text(page: bytes, charset: str | None, name: str, reading: Reading) -> str:
    """What a page says of its encoding is often left over from a template, so UTF-8 comes first."""
    declared = (found := _CHARSET.search(page[:_SNIFFED])) and found[1].decode()
    if "encoding" not in reading.chosen and b"\0" not in page:
        for encoding in filter(None, ("utf-8-sig", declared, charset)):
            try:
                return page.decode(encoding)
            except (UnicodeError, LookupError):
                continue
    return as_utf8(page, name, reading).decode()


def _without_entities(text: str, name: str) -> str:
    """A few lines of them can grow into gigabytes."""
    if "<!ENTITY" in text:
        raise InputError(
            f"{quoted(name)} is XML that defines entities, which are not read. Open it in Excel "
            "and save it as .xlsx or CSV."
        )
    return text.lstrip()


def _xml_records(text: str, name: str) -> list[Row]:
    """Plain XML has an element for each row, with its cells as attributes or as elements."""

    def cells(element: ElementTree.Element) -> dict[str, str]:
        leaves = {one.tag: one.text or "" for one in element if not len(one) and not one.attrib}
        return {key.rpartition("}")[2]: one for key, one in (element.attrib | leaves).items()}

    kinds = defaultdict(list)
    for element in ElementTree.fromstring(_without_entities(text, name)).iter():
        if len(record := cells(element)) > 1:
            kinds[element.tag].append(record)
    if not (records := max(kinds.values(), key=len, default=[])):
        return []
    titles = list(dict.fromkeys(key for record in records for key in record))
    check_shape(name, len(records), len(titles))
    body = ([record.get(title, "").strip() for title in titles] for record in records)
    return list(enumerate([titles, *body], 1))


def _xml_sheets(text: str, name: str) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for _, element in ElementTree.iterparse(io.StringIO(text)):
        if element.tag == _EXCEL + "Row":
            number = int(element.get(_EXCEL + "Index", rows[-1][0] + 1 if rows else 1))
            rows.append((number, _xml_cells(element, name)))
            element.clear()
        elif element.tag == _EXCEL + "Worksheet":
            if "SheetHidden" not in element.findtext("{*}WorksheetOptions/{*}Visible", ""):
                sheets[element.get(_EXCEL + "Name", f"Sheet {len(sheets) + 1}")] = rows
            rows = []
    return sheets


def _xml_cells(row: ElementTree.Element, name: str) -> list[str]:
    cells: list[str] = []
    place = 0
    for cell in row.iterfind(_EXCEL + "Cell"):
        place = int(cell.get(_EXCEL + "Index", place + 1))
        if (data := cell.find(_EXCEL + "Data")) is not None:
            check_limit(name, place, "columns")
            text, kind = "".join(data.itertext()), data.get(_EXCEL + "Type")
            if kind == "DateTime":
                text = re.sub(r"T00:00:00(?:\.0+)?$", "", text)
            elif kind == "Number":
                text = text.strip().lower().removesuffix(".0")
            else:
                text = cell_text(text)
            cells += [""] * (place - 1 - len(cells)) + [text]
        place += int(cell.get(_EXCEL + "MergeAcross", 0))
    return cells


def _html_rows(page: str, name: str) -> list[Row]:
    parser = _TableRows(name)
    parser.feed(page)
    parser.close()
    parser.end_row()
    if parser.open_tables > 0 and parser.rows:
        raise InputError(
            f"{quoted(name)} is a web page that ends inside its table, so it may be cut short. "
            "Export it again."
        )
    return parser.rows


class _TableRows(HTMLParser):
    """The rows of all tables, one under the other as Excel shows them. End tags are optional."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.rows: list[Row] = []
        self.open_tables = 0
        self._row: list[str] = []
        self._pieces: list[str] | None = None
        self._spans = (1, 1)
        self._is_hidden = False
        # For each column that a cell above reaches into: the last row that it covers, and its text.
        self._covered: dict[int, tuple[int, str]] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._pass_covered()
            given = dict(attrs)
            self._pieces, self._spans = [], (_span(given, "colspan"), _span(given, "rowspan"))
        elif tag in ("tr", "table"):
            self.end_row()
            self.open_tables += tag == "table"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag in ("script", "style"):
            self._is_hidden = True

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()
            if tag == "table":
                self.open_tables -= 1
                self._covered.clear()
        elif tag in ("script", "style"):
            self._is_hidden = False

    def handle_data(self, data: str) -> None:
        if self._pieces is not None and not self._is_hidden:
            self._pieces.append(data)

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._pass_covered()
            while self._row and not self._row[-1]:
                self._row.pop()
            self.rows.append((len(self.rows) + 1, self._row))
            self._row = []

    def _end_cell(self) -> None:
        if self._pieces is None:
            return
        text = re.sub(r'^="(.*)"$', r"\1", " ".join("".join(self._pieces).split()))
        (across, down), self._pieces = self._spans, None
        cells = [text] + [""] * (across - 1)
        for place, own in enumerate(cells, len(self._row)) if down > 1 else ():
            # A label holds for each row that it spans, but a quantity counts once.
            is_a_number = re.fullmatch(r"[-\d.,\s]*", own) and place > 0
            self._covered[place] = (len(self.rows) + down, "" if is_a_number else own)
        self._row += cells
        check_limit(self.name, len(self._row), "columns")

    def _pass_covered(self) -> None:
        while (above := self._covered.get(len(self._row))) and above[0] > len(self.rows):
            self._row.append(above[1])


def _span(attributes: dict[str, str | None], key: str) -> int:
    written = (attributes.get(key) or "").strip()
    most = LIMITS["columns" if key == "colspan" else "rows"]
    return min(max(int(written), 1), most) if written.isdecimal() else 1
