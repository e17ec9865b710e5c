"""One sheet's rows, saved in each format of workbook, beside a chart sheet where there can be one.

No library writes .xlsb, so its records are put together here from [MS-XLSB].
"""

import struct
import zipfile
from datetime import timedelta
from typing import NamedTuple

import openpyxl
import xlwt
from openpyxl.chart import BarChart

FORMATS = ("xlsx", "xlsm", "xls", "xlsb", "ods")
CODES = {"#DIV/0!": 0x07, "#REF!": 0x17, "#N/A": 0x2A}
ABOVE = object()
"""A cell that is merged with the one above it."""
UNSAVED = object()
"""A formula with no saved value."""


class Error(NamedTuple):
    text: str


def save(rows, ending):
    path = f"t.{ending}"
    {"xls": _xls, "xlsb": _xlsb, "ods": _ods}.get(ending, _xlsx)(rows, path)
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in each for each in members.values())
    return zipped(path, {name: each.replace(old, new) for name, each in members.items()})


def _cells(rows):
    return [(r, c, x) for r, row in enumerate(rows) for c, x in enumerate(row) if x is not None]


def _xlsx(rows, path):
    book = openpyxl.Workbook()
    sheet = book.active
    for r, c, value in _cells(rows):
        if value is ABOVE:
            sheet.merge_cells(None, r, c + 1, r + 1, c + 1)
        else:
            typed = value.text if isinstance(value, Error) else value
            sheet.cell(r + 1, c + 1, "=1+1" if value is UNSAVED else typed)
    book.create_chartsheet("chart", 0).add_chart(BarChart())
    book.save(path)
    if path.endswith("m"):
        plain = b"openxmlformats-officedocument.spreadsheetml.sheet.main"
        rewritten(path, plain, b"ms-excel.sheet.macroEnabled.main")


def _xls(rows, path):
    book = xlwt.Workbook()
    book.add_sheet("empty")
    sheet = book.add_sheet("S")
    for r, c, value in _cells(rows):
        if value is ABOVE:
            sheet.merge(r - 1, r, c, c)
        elif isinstance(value, Error):
            sheet.row(r).set_cell_error(c, CODES[value.text])
        elif isinstance(value, timedelta):
            sheet.write(r, c, value / timedelta(1), xlwt.easyxf(num_format_str="[h]:mm:ss"))
        else:
            sheet.write(r, c, xlwt.Formula("1+1") if value is UNSAVED else value)
    book.save(path)


def _record(kind, body=b""):
    def number(value):
        return bytes([value] if value < 128 else [value % 128 + 128, value // 128])

    return number(kind) + number(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _relationships(**targets):
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    items = (f'<Relationship Id="{k}" Type="{kind}/{k}" Target="{t}"/>' for k, t in targets.items())
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'


def _xlsb(rows, path):
    """Errors are the results of formulas, as they nearly always are."""
    data, merged = b"", b""
    for r, row in enumerate(rows):
        data += _record(0, struct.pack("<I13x", r))
        for _, c, value in _cells([row]):
            cell = struct.pack("<II", c, isinstance(value, timedelta))  # its column and style
            if value is ABOVE:
                merged += _record(176, struct.pack("<4I", r - 1, r, c, c))
            elif isinstance(value, Error):
                code = CODES[value.text]
                data += _record(11, cell + struct.pack("<BHIBBI", code, 0, 2, 0x1C, code, 0))
            elif isinstance(value, str):
                data += _record(6, cell + _wide(value))
            else:
                number = value / timedelta(1) if isinstance(value, timedelta) else value
                data += _record(5, cell + struct.pack("<d", number))
    size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
    sheet = _record(129) + _record(148, size) + _record(145) + data + _record(146)
    sheet += _record(177, struct.pack("<I", len(merged) // 19)) + merged + _record(178)
    tabs = b"".join(
        _record(156, struct.pack("<II", 0, number) + _wide(kind) + _wide(kind))
        for number, kind in enumerate(("chartsheet", "worksheet"), 1)
    )
    styles = b"".join(_record(47, struct.pack("<HH12x", 0, each)) for each in (0, 46))  # [h]:mm:ss
    book = _record(131) + _record(143) + tabs + _record(144) + _record(157, bytes(26))
    zipped(
        path,
        {
            "_rels/.rels": _relationships(officeDocument="xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": _relationships(
                chartsheet="chartsheets/sheet1.bin", worksheet="worksheets/sheet1.bin"
            ),
            "xl/workbook.bin": book + _record(132),
            "xl/styles.bin": _record(617, struct.pack("<I", 2)) + styles + _record(618),
            "xl/chartsheets/sheet1.bin": _record(129) + _record(130),
            "xl/worksheets/sheet1.bin": sheet + _record(130),
        },
    )


def _ods_cell(value, merged):
    attributes, text = ' table:number-rows-spanned="2"' * merged, ""
    if value is ABOVE:
        return "<table:covered-table-cell/>"
    if value is UNSAVED:
        attributes += ' table:formula="of:=1+1"'
    elif isinstance(value, Error):
        attributes += ' table:formula="of:=[.Z9]" office:value-type="string" office:string-value=""'
        attributes, text = attributes + ' calcext:value-type="error"', value.text
    elif isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        iso = f"{'-' * (value.days < 0)}PT{minutes // 60:.0f}H{minutes % 60:.0f}M{seconds:g}S"
        attributes += f' office:value-type="time" office:time-value="{iso}"'
    elif isinstance(value, str):
        attributes, text = attributes + ' office:value-type="string"', value
    elif value is not None:
        attributes += f' office:value-type="float" office:value="{value}"'
    paragraph = text and f"<text:p>{text}</text:p>"
    return f"<table:table-cell{attributes}>{paragraph}</table:table-cell>"


def _ods(rows, path):
    merged = {(r - 1, c) for r, c, value in _cells(rows) if value is ABOVE}
    body = "".join(
        "<table:table-row>{}</table:table-row>".format(
            "".join(_ods_cell(x, (r, c) in merged) for c, x in enumerate(row or [None]))
        )
        for r, row in enumerate(rows)
    )
    blank = "<table:table-cell></table:table-cell>"
    body = body.replace(2 * blank, '<table:table-cell table:number-columns-repeated="2"/>')
    twice = f'<table:table-row table:number-rows-repeated="2">{blank}</table:table-row>'
    body = body.replace(2 * f"<table:table-row>{blank}</table:table-row>", twice)
    spaces = "".join(
        f' xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text")
    )
    spaces += (
        ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    content = (
        f"<office:document-content{spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="S">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})
