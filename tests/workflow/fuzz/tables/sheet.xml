<worksheet><sheetData>
<row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is><t>g</t></is></c><c t="str"><v>on</v></c><c t="s"><v>1</v></c></row>
<row><c r="B3"><v>1.5</v></c><c t="s"><v>2</v></c><c s="1"><v>45322</v></c><c><f>B3</f><v>1</v></c></row>
<row><c r="B4" t="e"><v>#N/A</v></c><c/><c s="2"><v>45323.5</v></c><c s="3"><v>2</v></c></row>
<row><c r="B5"><v>2E1</v></c><c t="s"><v>3</v></c><c t="d"><v>2024-02-03</v></c><c><v>5</v></c><c r="H5" t="b"><v>1</v></c></row>
</sheetData><mergeCell ref="C3:C4"/></worksheet>
