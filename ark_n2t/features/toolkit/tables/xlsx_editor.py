"""Adding cells to the user's own workbook. Its XML is edited as text, so that all else stays."""

import re
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path

from .xlsx import attributes, is_hidden
from .xlsx_package import Area, Package, column_index, column_letters, part_name, relations_part
from .xlsx_writer import cell, escaped

Added = Iterator[tuple[int, Mapping[int, str]]]  # lines, in order, and their new texts by column


def _element(name: str) -> re.Pattern[str]:
    """Match an element. The groups are its namespace's prefix, its attributes and its content."""
    return re.compile(rf"<(\w+:|){name}\b([^>]*?)(?:/>|>(.*?)</\1{name}>)", re.S)


_ROW, _CELL, _FORMULA, _VALUE, _COLUMN = map(_element, ("row", "c", "f", "v", "col"))
_DIMENSION, _MERGE = map(_element, ("dimension", "mergeCell"))
_PLACE = re.compile(r"""\sr=["']([A-Z]*)(\d+)""")
# Excel works these out again.
_STALE = re.compile(r'(<(?:\w+:)?(?:row|mergeCells)\b[^<>]*?) (?:spans|count)="[^"]*"')
_CHAIN = re.compile(r"<([\w:]+) [^<>]*calcChain[^<>]*>(?:\s*</\1>)?")
_REFERENCE = re.compile(r"(?<![\w.])\$?([A-Z]{1,3})(?=\$?\d|:)[$\d]*(?::\$?([A-Z]{1,3}))?")


class Editor:
    """Sets cells in some `columns` of a sheet, whose header is on line `top`, or 0 if it has none.

    `headers` is that line as it will be. The table or filter that is there takes the columns in.
    """

    def __init__(self, part: str, top: int, headers: list[str], columns: set[int]) -> None:
        self.part, self.top, self.headers, self.columns = part, top, headers, columns
        self._styles: dict[int, str] = {}  # of those columns
        self._stale_groups: set[str] = set()  # of formulas that are written only once
        self._filters: dict[str, Area] = {}  # that have been widened

    def write(self, out: Path, original: Path, added: Added) -> None:
        with (
            zipfile.ZipFile(original) as archive,
            zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as copy,
        ):
            package = Package(archive)
            edits: dict[str, Callable[[str], str]] = {
                "[content_types].xml": partial(_CHAIN.sub, ""),
                relations_part(package.workbook): partial(_CHAIN.sub, ""),
                package.workbook: partial(self._with_recalculation, package),
            }
            names = self._widen_table(package, edits)
            for part in sorted(package.names, key=lambda part: part != self.part):
                name = package.names[part].replace("\\", "/")
                if part_name(name).endswith("calcchain.xml") or name.endswith("/"):
                    continue
                with copy.open(name, "w") as new:
                    if part == self.part:
                        new.writelines(map(_in_utf_8, self._sheet(package, names, added)))
                    elif part in edits:
                        new.write(_in_utf_8(edits[part](package.text(part).read())))
                    else:
                        shutil.copyfileobj(archive.open(package.names[part]), new)

    def _widened(self, area: Area | None) -> Area | None:
        """Return an area with the columns in it, if it has the table's rows and lacks them."""
        if area and area.top <= self.top + 1 <= area.bottom + 1 and area.right < max(self.columns):
            return area._replace(right=max(self.columns))
        return None

    def _widen_table(
        self, package: Package, edits: dict[str, Callable[[str], str]]
    ) -> dict[int, str]:
        """Arrange for that edit, and return the headers that the table's new columns must have."""
        tables = []
        for part in package.relations(self.part, "/table").values():
            for item in package.elements(part, "table"):
                if area := Area.read(item.get("ref", "")):
                    tables.append((area, part, dict(item.attrib)))
        old, part, values = max(
            (table for table in tables if self._widened(table[0])),
            key=lambda table: table[0].right,
            default=(None, "", {}),
        )
        new = self._widened(old)
        if not (old and new) or values.get("tableType", "worksheet") != "worksheet":
            return {}  # a table that a query fills has no room for columns of its own
        others = (area for area, *_ in tables if area.right > old.right and area.left <= new.right)
        if any(area.top <= new.bottom and area.bottom >= new.top for area in others):
            return {}
        listed = [dict(item.attrib) for item in package.elements(part, "tableColumn")]
        taken, names = {item.get("name", "").lower() for item in listed}, {}
        for index in range(old.right + 1, new.right + 1):
            name = (self.headers[index : index + 1] or [""])[0] or f"Column{index + 1}"
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            names[index] = name
        first_id = max((int(item.get("id", 0)) for item in listed), default=0) + 1
        edits[part] = partial(self._with_columns, dict(enumerate(names.values(), first_id)), new)
        has_header = old.top == self.top and values.get("headerRowCount") != "0"
        return names if has_header else {}

    def _with_columns(self, names: dict[int, str], area: Area, xml: str) -> str:
        def extend(found: re.Match[str]) -> str:
            prefix, inside = found[1], found[3]
            for number, name in names.items():
                text = escaped(name).replace('"', "&quot;").replace("\n", "_x000a_")
                inside += f'<{prefix}tableColumn id="{number}" name="{text}"/>'
            count = area.right - area.left + 1
            return f'<{prefix}tableColumns count="{count}">{inside}</{prefix}tableColumns>'

        return _element("tableColumns").sub(extend, self._with_wider_areas(xml, "table|"), count=1)

    def _with_wider_areas(self, xml: str, more: str = "") -> str:
        def widen(found: re.Match[str]) -> str:
            if not (area := self._widened(Area.read(found[2]))):
                return found[0]
            if not more:
                self._filters[found[2]] = area
            return f"{found[1]}{area}"

        tags = rf"<(?:\w+:)?(?:{more}autoFilter|sortState)"
        return re.sub(rf"""({tags}\s(?:[^>]*?\s)?ref=["'])([^"']*)""", widen, xml)

    def _with_recalculation(self, package: Package, xml: str) -> str:
        """Have Excel work out every formula on opening, and tell it of a filter's new width."""
        parts = package.relations(package.workbook)
        sheets = [
            parts.get(attributes(found[2]).get("id", ""))
            for found in _element("sheet").finditer(xml)
        ]

        def widen(name: re.Match[str]) -> str:
            values, cells = attributes(name[2]), (name[3] or "").rpartition("!")[2]
            area = self._filters.get(cells.replace("$", ""))
            is_ours = values.get("localSheetId") == str(sheets.index(self.part))
            if not (area and is_ours and values.get("name") == "_xlnm._FilterDatabase"):
                return name[0]
            return name[0].replace(cells, re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", str(area)))

        xml = _element("definedName").sub(widen, xml)
        xml = re.sub(r"""\sfullCalcOnLoad=["']\w*["']""", "", xml)
        return re.sub(r"<(?:\w+:)?calcPr\b", r'\g<0> fullCalcOnLoad="1"', xml)

    def _sheet(self, package: Package, names: dict[int, str], added: Added) -> Iterator[str]:
        """Yield the sheet's XML in pieces that end with a row."""
        wanted, texts = next(added, (0, {}))
        number = 0

        def edit(row: re.Match[str]) -> str:
            nonlocal number, wanted, texts
            prefix, own, cells = (part or "" for part in row.groups())
            place = _PLACE.search(own)
            number = int(place[2]) if place else number + 1
            new = {**(texts if number == wanted else {}), **(names if number == self.top else {})}
            if number == wanted:
                wanted, texts = next(added, (0, {}))
            if not new:
                return row[0]
            return f"<{prefix}row{own}>{self._set_cells(cells, number, new, prefix)}</{prefix}row>"

        pending = ""
        with package.text(self.part) as sheet:
            while chunk := sheet.read(1 << 20):
                pending += chunk
                end = max(pending.rfind("</row>"), pending.rfind(":row>") + 1)
                if end > 0:
                    end += pending[end:].index(">") + 1
                    yield _ROW.sub(edit, self._adjusted(pending[:end]))
                    pending = pending[end:]
        yield _ROW.sub(edit, self._adjusted(pending))

    def _adjusted(self, xml: str) -> str:
        """Change what would hide the new cells, leave them out, or be out of date."""
        if "sheetData" in xml:
            xml = _COLUMN.sub(self._shown, _DIMENSION.sub("", xml))
            xml = self._with_wider_areas(_MERGE.sub(self._unless_in_the_way, xml))
        xml = _STALE.sub(r"\1", xml)
        if "mergeCells" in xml:
            xml = re.sub(r"<(\w+:|)mergeCells>\s*</\1mergeCells>", "", xml)
        return _CELL.sub(self._without_stale_value, xml) if re.search(r"[<:]f[ >]", xml) else xml

    def _shown(self, found: re.Match[str]) -> str:
        values = attributes(found[2])
        first, last = int(values["min"]), int(values["max"])
        ours = sorted(index + 1 for index in self.columns if first <= index + 1 <= last)
        self._styles |= {n - 1: f' s="{int(values["style"])}"' for n in ours if "style" in values}
        if not (ours and is_hidden(values)):
            return found[0]
        starts = sorted({first, *ours, *(n + 1 for n in ours), last + 1})
        rest = re.sub(r"""\s(?:min|max)=["']\d+["']""", "", found[2])
        return "".join(
            f'<{found[1]}col min="{start}" max="{end - 1}"'
            + (' width="30" customWidth="1"/>' if start in ours else f"{rest}/>")
            for start, end in pairwise(starts)
        )

    def _unless_in_the_way(self, merge: re.Match[str]) -> str:
        area = Area.read(attributes(merge[2]).get("ref", ""))
        covered = range(area.left, area.right + 1) if area and area.bottom >= self.top else ()
        return "" if self.columns.intersection(covered) else merge[0]

    def _without_stale_value(self, found: re.Match[str]) -> str:
        """Take the result off a formula that uses the new cells, or LibreOffice would show it."""
        if not (formula := _FORMULA.search(found[3] or "")):
            return found[0]
        text = re.sub(r'"[^"]*"|&quot;.*?&quot;', "", formula[3] or "")
        group = attributes(formula[2]).get("si")
        spans = [
            ((len(left), left), (len(right or left), right or left))
            for left, right in _REFERENCE.findall(text)
        ]
        ours = [(len(letters), letters) for letters in map(column_letters, self.columns)]
        names = (self.headers[n].lower() for n in self.columns if n < len(self.headers))
        if not (
            group in self._stale_groups
            or any(left <= column <= right for left, right in spans for column in ours)
            or any(re.search(rf"[\[@]{re.escape(name)}\]", text.lower()) for name in names)
        ):
            return found[0]
        self._stale_groups.update([group] if group else [])
        own = re.sub(r"""\st=["']\w*["']""", "", found[2])
        return f"<{found[1]}c{own}>{_VALUE.sub('', found[3])}</{found[1]}c>"

    def _set_cells(self, xml: str, number: int, texts: Mapping[int, str], prefix: str) -> str:
        cells, styles, column, start = {}, self._styles, -1, xml
        last = _PLACE.search(xml, max(xml.rfind(f"<{prefix}c "), 0))
        if not (last and last[1] and column_index(last[1]) < min(texts)):  # else they go at the end
            styles, start = dict(styles), ""
            for found in _CELL.finditer(xml):
                place = _PLACE.search(found[2])
                column = column_index(place[1]) if place else column + 1
                own = "" if place else f' r="{column_letters(column)}{number}"'
                cells[column] = found[0].replace(f"<{prefix}c", f"<{prefix}c{own}", 1)
                if style := re.search(r"""\ss=["']\d+["']""", found[2]):
                    styles[column] = style[0]
        for column, text in texts.items():
            cells[column] = cell(number, column, text, prefix, styles.get(column, ""))
        return start + "".join(xml for _, xml in sorted(cells.items()))


def _in_utf_8(xml: str) -> bytes:
    return re.sub(r"""\A(<\?xml[^>]*?encoding=["'])[^"']*""", r"\1UTF-8", xml).encode()
