<?xml version="1.0" encoding="utf-8"?>
<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"
           xmlns:tal="http://xml.zope.org/namespaces/tal">
<sheetData>
<row tal:repeat="row rows"><tal:cell repeat="cell row"
  ><c tal:condition="is_number(cell)"><v>${cell}</v></c
  ><c tal:condition="not is_number(cell)" t="inlineStr"
    ><is><t xml:space="preserve">${cell}</t></is></c
></tal:cell></row>
</sheetData>
</worksheet>
