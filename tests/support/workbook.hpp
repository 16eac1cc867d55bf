#pragma once

#include <zip.h>

#include <map>
#include <string>

namespace navereg::testing {

using Parts = std::map<std::string, std::string>;

inline std::string zipped(const Parts& parts) {
  zip_source_t* const memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* const archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const auto& [name, text] : parts) {
    const zip_int64_t index = zip_file_add(
        archive, name.c_str(), zip_source_buffer(archive, text.data(), text.size(), 0), 0);
    zip_set_file_compression(archive, static_cast<zip_uint64_t>(index), ZIP_CM_DEFLATE, 1);
  }
  zip_close(archive);
  zip_stat_t found;
  zip_source_stat(memory, &found);
  std::string bytes(found.size, '\0');
  zip_source_open(memory);
  zip_source_read(memory, bytes.data(), bytes.size());
  zip_source_close(memory);
  zip_source_free(memory);
  return bytes;
}

/// A workbook whose one sheet, Data, is that XML. Its shared strings are x, y, Bern and Zürich, and
/// its styles are 1 a date, 2 a date and time, 3 a number of days, 4 a time and 5 a duration.
inline Parts workbook_parts(const std::string& sheet) {
  const auto link = [](const std::string& id, const std::string& kind, const std::string& target) {
    return "<Relationship Id='" + id + "' Type='relationships/" + kind + "' Target='" + target +
           "'/>";
  };
  return {{"_rels/.rels", "<r>" + link("a", "officeDocument", "xl/workbook.xml") + "</r>"},
          {"xl/_rels/workbook.xml.rels",
           "<r>" + link("one", "worksheet", "one.xml") + link("two", "worksheet", "/xl/two.xml") +
               link("s", "styles", "styles.xml") + link("t", "sharedStrings", "text.xml") + "</r>"},
          {"xl/workbook.xml", "<workbook><sheet name='Data' r:id='one'/></workbook>"},
          {"xl/text.xml",
           "<sst><si><t>x</t></si><si><t>y</t></si><si><t>Bern</t></si>"
           "<si><r><t>Z_x00FC_</t></r> <r><t>rich</t></r><rPh><t>guide</t></rPh></si></sst>"},
          {"xl/styles.xml",
           "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='[$-409]d\\-mmm\\-yy h:mm'/>"
           "<numFmt numFmtId='165' formatCode='[Red]0.0 \"days\"'/>"
           "<numFmt numFmtId='166' formatCode='[h]:mm'/></numFmts>"
           "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs>"
           "<cellXfs><xf/><xf numFmtId='14'/><xf numFmtId='164'/><xf numFmtId='165'/>"
           "<xf numFmtId='21'/><xf numFmtId='166'/></cellXfs></styleSheet>"},
          {"xl/one.xml", sheet}};
}

}  // namespace navereg::testing
