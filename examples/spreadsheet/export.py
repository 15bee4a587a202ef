"""Stream rows into an .xlsx file, in flat memory: python export.py [FILE] [ROWS]

The sheet is one XML template. Text is written as text, so `007` keeps its zeros and `=1+1` is no
formula.
"""

import sys
from decimal import Decimal
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from talstream import Template

FORMATS = "http://schemas.openxmlformats.org"
LINKS = f"{FORMATS}/officeDocument/2006/relationships"
TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
NOTES = ["Tea & cake", "<none>", "=1+1", "  two\nlines", "naïve 日本語"]


def relationship(kind, target):
    return f"""<Relationships xmlns="{FORMATS}/package/2006/relationships">
<Relationship Id="r" Type="{LINKS}/{kind}" Target="{target}"/></Relationships>"""


PARTS = {
    "[Content_Types].xml": f"""<Types xmlns="{FORMATS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{TYPE}.sheet.main+xml"/>
<Override PartName="/xl/sheet.xml" ContentType="{TYPE}.worksheet+xml"/></Types>""",
    "_rels/.rels": relationship("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": relationship("worksheet", "sheet.xml"),
    "xl/workbook.xml": f"""<workbook xmlns="{FORMATS}/spreadsheetml/2006/main" xmlns:r="{LINKS}">
<sheets><sheet name="Orders" sheetId="1" r:id="r"/></sheets></workbook>""",
}

sheet = Template.from_file(
    Path(__file__).with_name("sheet.xml"),
    dialect="chameleon",
    globals={"is_number": lambda cell: type(cell) in (int, float, Decimal)},
)


def orders(count):
    for number in range(count):
        yield f"{number:07}", NOTES[number % len(NOTES)], Decimal(number) / 4


def export(file, rows):
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for name, text in PARTS.items():
            archive.writestr(name, text)
        with archive.open("xl/sheet.xml", "w") as part:
            part.writelines(sheet.stream_bytes(rows=rows))


if __name__ == "__main__":
    file = sys.argv[1] if len(sys.argv) > 1 else "orders.xlsx"
    export(file, orders(int(sys.argv[2]) if len(sys.argv) > 2 else 200_000))
