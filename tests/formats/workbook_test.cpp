#include "support/workbook.hpp"

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

std::string number_cell(std::string_view value, int style = 0) {
  return fmt::format("<c s='{}'><v>{}</v></c>", style, value);
}

std::string text_cell(std::string_view text) {
  return fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", text);
}

/// Cells are parted by |. Each is XML, a number, text or empty.
std::string sheet_of(const std::vector<std::string>& rows, std::string_view after = "") {
  std::string xml = "<worksheet><sheetData>";
  for (const std::string& row : rows) {
    xml += "<row>";
    for (std::size_t at = 0, end = 0; at <= row.size(); at = end + 1) {
      end = std::min(row.find('|', at), row.size());
      const std::string cell = row.substr(at, end - at);
      if (cell.empty() || cell[0] == '<') {
        xml += cell.empty() ? "<c/>" : cell;
      } else {
        xml += table::parse_number(cell, table::Mark::point) ? number_cell(cell) : text_cell(cell);
      }
    }
    xml += "</row>";
  }
  return xml + "</sheetData>" + std::string(after) + "</worksheet>";
}

std::string book_of(const std::vector<std::string>& rows, std::string_view after = "") {
  return zipped(workbook_parts(sheet_of(rows, after)));
}

/// The text that a cell is read as.
std::string text_of_cell(const std::string& cell, std::string_view properties = "") {
  Parts parts = workbook_parts(sheet_of({"x|y", cell + "|1", "other|2"}));
  parts["xl/workbook.xml"].insert(std::string_view("<workbook>").size(), properties);
  const Table table = Table::from_bytes(zipped(parts), "t.xlsx");
  std::string text;
  table::open_sources(table, {}, {})[0]->visit({}, [&](table::RowVisit& row) {
    text = row.fields[0].unescaped();
    row.wanted = 0;
  });
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(workbooks)

BOOST_AUTO_TEST_CASE(a_sheet_reads_as_its_csv_does) {
  const Read csv({"x,city,ok,y\n1.234,Zürich,TRUE,1\n-2,Bern,FALSE,2\n1e-7,Bern,TRUE,4\n"});
  const Read book({book_of(
      {"", "|Spring sales", "", "|<c t='s'><v>0</v></c>|city|ok|y",
       "|1.234|<c t='s'><v>3</v></c>|<c t='b'><v>1</v></c>|1",
       "|<c><f>1-3</f><v>-2</v></c>|<c t='s'><v>2</v></c>|<c t='b'><v>0</v></c>|2",
       "|9.9999999999999995E-8|<c t='str'><f>C6</f><v>Bern</v></c>|TRUE|4", "|Total|||7"})});
  BOOST_TEST(book.features() == csv.features());
  BOOST_TEST(book.holds(csv.values()));
  BOOST_TEST(book.said("Spring sales"));
  BOOST_TEST(book.said("totals"));
}

BOOST_AUTO_TEST_CASE(cells_may_name_their_places_and_have_a_prefix) {
  const Read read({zipped(
      workbook_parts("<x:worksheet><x:sheetData><x:row r='2'><x:c r='AB2' t='s'><x:v>1</x:v></x:c>"
                     "<x:c r='AA2' t='s'><x:v>0</x:v></x:c></x:row>"
                     "<x:row r='5'><x:c r='AA5'><x:v>1</x:v></x:c><x:c><x:v>2</x:v></x:c></x:row>"
                     "<x:row><x:c r='AA6'><x:v>3</x:v></x:c><x:c><x:v>5</x:v></x:c></x:row>"
                     "</x:sheetData></x:worksheet>"))});
  BOOST_TEST(read.holds({{1, 2}, {3, 5}}));
}

BOOST_AUTO_TEST_CASE(the_number_format_tells_a_date) {
  BOOST_TEST(text_of_cell(number_cell("45322", 1)) == "2024-01-31");
  BOOST_TEST(text_of_cell(number_cell("45322.75", 2)) == "2024-01-31 18:00:00");
  BOOST_TEST(text_of_cell(number_cell("59", 1)) == "1900-02-28");
  BOOST_TEST(text_of_cell(number_cell("61", 1)) == "1900-03-01");
  BOOST_TEST(text_of_cell(number_cell("43860", 1), "<workbookPr date1904='1'/>") == "2024-01-31");
  BOOST_TEST(text_of_cell(number_cell("0.5", 4)) == "12:00:00");
  BOOST_TEST(text_of_cell("<c t='d'><v>2024-01-31T00:00:00Z</v></c>") == "2024-01-31");
  BOOST_TEST(text_of_cell(number_cell("45322", 0)) == "45322");
  BOOST_TEST(text_of_cell(number_cell("45322", 3)) == "45322");
  BOOST_TEST(text_of_cell(number_cell("1.5", 5)) == "1.5");
}

BOOST_AUTO_TEST_CASE(cells_keep_their_text_and_digits) {
  BOOST_TEST(text_of_cell(text_cell("a, \"b\" &amp; c_x000D_\nd")) == "a, \"b\" & c\nd");
  BOOST_TEST(text_of_cell(number_cell("1.1000000000000001")) == "1.1");
  BOOST_TEST(text_of_cell(number_cell("12345678901234567")) == "12345678901234567");
}

BOOST_AUTO_TEST_CASE(text_with_a_decimal_comma_does_not_change_stored_numbers) {
  const Read read({book_of({"x|z|y", "1.234|1,5|1", "2.345|2,25|2"})});
  BOOST_TEST(read.holds({{1.234, 1.5, 1}, {2.345, 2.25, 2}}));
}

BOOST_AUTO_TEST_CASE(stored_numbers_and_text_with_a_decimal_comma_may_share_a_column) {
  const Read read({book_of({"x|z|y", "274|1,5|1", text_cell("4.274") + "|1.234,5|2"})});
  BOOST_TEST(read.holds({{274, 1.5, 1}, {4274, 1234.5, 2}}));
  BOOST_TEST(Read({book_of({"x|y", "1.234|1", "2,5|2"})}).holds({{1.234, 1}, {2.5, 2}}));
}

BOOST_AUTO_TEST_CASE(a_cover_sheet_gives_way_to_the_one_with_the_target) {
  Parts parts = workbook_parts(sheet_of({"Exported in May"}));
  parts["xl/two.xml"] = sheet_of({"z|y", "1|2", "3|5"});
  parts["xl/workbook.xml"] =
      "<workbook><sheet name='Notes' r:id='one'/><sheet name='Data' r:id='two'/></workbook>";
  const Read read({zipped(parts)});
  BOOST_TEST(read.features() == "z");
  BOOST_TEST(read.said("'Data' is read"));
  check_unreadable(zipped(parts), {"'Notes'"}, {"y"}, {.sheet = "Notes"});
}

BOOST_AUTO_TEST_CASE(errors_and_formulas_without_values_are_gaps) {
  const Read read({book_of({"x|g|y", "1|a|1", "2|<c t='e'><f>1/0</f><v>#DIV/0!</v></c>|2",
                            "<c><f>A2</f><v/></c>|a|3", "4|b|4"})});
  BOOST_TEST(read.holds({{1, 0, 1}, {4, 1, 4}}));
  BOOST_TEST(read.said("such as #DIV/0! for missing, the first in B3"));
  BOOST_TEST(read.said("no stored value for missing, the first in A4"));

  Parts parts = workbook_parts(sheet_of({"x|z|y", "1|<c><f>A2</f><v>0</v></c>|1", "2|5|3"}));
  BOOST_TEST(!Read({zipped(parts)}).said("never"));
  parts["xl/workbook.xml"] =
      replaced(parts["xl/workbook.xml"], "</workbook>", "<calcPr fullCalcOnLoad='1'/></workbook>");
  BOOST_TEST(Read({zipped(parts)}).said("seems never to have been computed"));
}

BOOST_AUTO_TEST_CASE(a_merged_cell_fills_its_rows_and_a_note_at_the_side_is_passed_over) {
  const Read read({book_of({"g|y", "a|1", "|2||check this", "b|3", "|4"},
                           "<mergeCell ref='A2:A3'/><mergeCell ref='A4:A9'/>")});
  BOOST_TEST(read.holds({{0, 1}, {0, 2}, {1, 3}, {1, 4}}));
  BOOST_TEST(read.said("1 cell to the right of the table, the first in D3"));
}

BOOST_AUTO_TEST_CASE(a_fault_is_named_by_its_cell) {
  check_unreadable(book_of({"|x\nin cm|y", "|1|1", "|2|2", "|3|oops", "|4|4"}),
                   {"cell C4", "oops"});
}

BOOST_AUTO_TEST_CASE(the_sheet_is_the_first_that_shows_or_the_one_named) {
  Parts parts = workbook_parts(sheet_of({"x|y", "1|2", "3|5"}));
  parts["xl/two.xml"] = sheet_of({"z|y", "1|2", "3|5"});
  parts["xl/workbook.xml"] =
      "<workbook><sheet name='Old' r:id='one'/><sheet name='New' r:id='two'/></workbook>";
  const Read first({zipped(parts)});
  BOOST_TEST(first.features() == "x");
  BOOST_TEST(first.said("has the sheets 'Old', 'New'; 'Old' is read (<sheet>)"));
  BOOST_TEST(Read({zipped(parts)}, {"y"}, {.sheet = "new"}).features() == "z");
  check_unreadable(zipped(parts), {"no sheet 'Other'", "'Old', 'New'"}, {"y"}, {.sheet = "Other"});
  check_unreadable("x,y\n1,2\n", {"<sheet>", "not a workbook"}, {"y"}, {.sheet = "New"});
  parts["xl/workbook.xml"] = replaced(parts["xl/workbook.xml"], "'Old'", "'Old' state='hidden'");
  BOOST_TEST(Read({zipped(parts)}).features() == "z");
}

BOOST_AUTO_TEST_CASE(what_is_no_sound_workbook_is_refused) {
  const std::string whole = book_of({"x|y", "1|2"});
  check_unreadable(whole.substr(0, whole.size() / 2), {"cut short"});
  check_unreadable(zipped({{"data.csv", "x,y\n"}}), {"not an .xlsx workbook"});
  check_unreadable(book_of({}), {"is empty"});
  check_unreadable(book_of({"<c t='s'><v>9</v></c>"}), {"cell A1", "absent"});
  check_unreadable(book_of({"<c r='ZZZZ1'/>"}), {"not the place of a cell"});
  check_unreadable(zipped(workbook_parts("<worksheet>")), {"not XML"});
  check_unreadable(zipped(workbook_parts(repeated("<a>", 100))), {"nested too deeply"});
  check_unreadable(zipped(workbook_parts("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>")), {"DOCTYPE"});
  check_unreadable("\xD0\xCF\x11\xE0\xA1\xB1", {".xls", "save it as .xlsx"});
}

BOOST_AUTO_TEST_CASE(the_unpacked_size_is_limited) {
  check_unreadable(book_of({"x|y", "<c r='XFD1048576'><v>1</v></c>"}), {"more than 64 MiB"});

  // The directory's entry for a part has its name at byte 46, and its size at 24.
  const auto with_stated_size = [](std::string_view size) {
    std::string bytes = book_of({"x|y", "1|2", "3|5"});
    return bytes.replace(bytes.rfind("xl/one.xml") - 46 + 24, 4, size);
  };
  check_unreadable(with_stated_size({"\0\0\0\x7F", 4}), {"more than 64 MiB"});
  check_unreadable(with_stated_size({"\x10\0\0\0", 4}), {"damaged"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
