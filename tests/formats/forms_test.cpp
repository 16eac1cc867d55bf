#include <zlib.h>

#include <charconv>
#include <random>

#include "formats/limits.hpp"
#include "message/text.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

const std::string clean_rows =
    "1234.5,-0.25,Zürich,10.5\n"
    "2000,0.5,Bern,-3\n"
    "-31.75,0.125,Zürich,7.25\n"
    "1234567.5,1,Bern,0\n";
const std::string clean_table = "größe,share,city,y\n" + clean_rows;

/// Returns the notices.
std::string check_reads_as_clean(const std::string& bytes, ReadOptions options = {}) {
  const Read clean({clean_table});
  std::string messages;
  for (const std::size_t chunk_bytes : {std::size_t{1}, options.chunk_bytes}) {
    options.chunk_bytes = chunk_bytes;
    const Read read({bytes}, {"y"}, options);
    BOOST_TEST(read.features() == clean.features());
    BOOST_TEST(read.holds(clean.values()), table::printable(bytes, 200));
    messages = read.messages;
  }
  return messages;
}

std::string gzipped(std::string text) {
  z_stream zip{};
  deflateInit2(&zip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string bytes(deflateBound(&zip, text.size()), '\0');
  zip.next_in = reinterpret_cast<Bytef*>(text.data());
  zip.avail_in = text.size();
  zip.next_out = reinterpret_cast<Bytef*>(bytes.data());
  zip.avail_out = bytes.size();
  deflate(&zip, Z_FINISH);
  bytes.resize(zip.total_out);
  deflateEnd(&zip);
  return bytes;
}

std::string utf16(const std::string& text, bool big_endian) {
  std::string bytes;
  for (const char32_t point : table::code_points(text)) {
    bytes += static_cast<char>(big_endian ? point >> 8 : point);
    bytes += static_cast<char>(big_endian ? point : point >> 8);
  }
  return bytes;
}

std::string single_byte_table() {
  return replaced(replaced(replaced(clean_table, "ü", "\xFC"), "ö", "\xF6"), "ß", "\xDF");
}

}  // namespace

BOOST_AUTO_TEST_SUITE(forms)

BOOST_AUTO_TEST_CASE(the_clean_table) {
  const Read read({clean_table});
  BOOST_TEST(read.features() == "größe|share|city=Zürich");
  BOOST_TEST(read.holds({{1234.5, -0.25, 1, 10.5},
                         {2000, 0.5, 0, -3},
                         {-31.75, 0.125, 1, 7.25},
                         {1234567.5, 1, 0, 0}}));
}

BOOST_AUTO_TEST_CASE(separators) {
  for (const char* separator : {";", "\t", "|", " ", "    ", " , ", " | "}) {
    check_reads_as_clean(replaced(clean_table, ",", separator));
  }
  check_reads_as_clean("  " + replaced(replaced(clean_table, ",", "   "), "\n", " \n  "));
  check_reads_as_clean("sep=~\n" + replaced(clean_table, ",", "~"));
  check_reads_as_clean(replaced(clean_table, ",", ":"), {.separator = ':'});
}

BOOST_AUTO_TEST_CASE(quoting) {
  const std::string quoted = '"' + replaced(replaced(clean_table, ",", "\",\""), "\n", "\"\n\"");
  check_reads_as_clean(quoted.substr(0, quoted.size() - 1));
  const std::string rows = "\"a,\"\"b\"\"\r\nc\",1\r\nplain,2\r\n";
  const Read read({"\"x, \"\"the\"\"\",y\r\n" + repeated(rows, 500)}, {"y"}, {.chunk_bytes = 1});
  BOOST_TEST(read.dataset.encoder.columns[0].levels[0] == "a,\"b\"\nc");
  BOOST_TEST(read.features() == "x, \"the\"=plain");
  BOOST_TEST(read.holds(arma::repmat(arma::mat{{0, 1}, {1, 2}}, 500, 1)));
}

BOOST_AUTO_TEST_CASE(write_table_escapes_quotes_with_a_backslash) {
  std::string table = "\"g\" \"y\"\n";
  for (int i = 0; i < 300; ++i) table += fmt::format("\"{}\" \"a\" 1\n", i);
  BOOST_TEST(Read({table + R"("last" "b \"c\"" 2)"}).features() == "g=b \"c\"");
  BOOST_TEST(Read({"g,y\n" + repeated(R"("a",1)"
                                      "\n"
                                      R"("c:\",2)"
                                      "\n",
                                      2)})
                 .features() == "g=c:\\");
}

BOOST_AUTO_TEST_CASE(decimal_commas) {
  for (const char* separator : {";", "\t", " "}) {
    check_reads_as_clean(replaced(replaced(clean_table, ",", separator), ".", ","));
  }
  check_reads_as_clean(
      "größe,share,city,y\n\"1234,5\",\"-0,25\",Zürich,\"10,5\"\n2000,\"0,5\",Bern,-3\n"
      "\"-31,75\",\"0,125\",Zürich,\"7,25\"\n\"1234567,5\",1,Bern,0\n");
}

BOOST_AUTO_TEST_CASE(thousands_separators) {
  const auto with = [](const std::string& table, const char* a, const char* b, const char* c) {
    const auto mark = [&](std::string text) {
      return contains(table, "0,5") && contains(table, ";") ? replaced(std::move(text), ".", ",")
                                                            : text;
    };
    return replaced(replaced(replaced(table, mark("1234.5"), a), "2000", b), mark("1234567.5"), c);
  };
  check_reads_as_clean(with(clean_table, "\"1,234.5\"", "\"2,000\"", "\"1,234,567.5\""));
  check_reads_as_clean(with(clean_table, "1'234.5", "2'000", "1'234'567.5"));
  const std::string european = replaced(replaced(clean_table, ",", ";"), ".", ",");
  check_reads_as_clean(with(european, "1.234,5", "2.000", "1.234.567,5"));
  check_reads_as_clean(with(european, "1 234,5", "2\u00a0000", "1\u202f234\u202f567,5"));
}

BOOST_AUTO_TEST_CASE(percent_currency_and_minus_signs) {
  check_reads_as_clean(
      "größe,share,city,y\n\"$1,234.50\",-25%,Zürich,10.5 €\n$2000,50 %,Bern,-3 €\n"
      "($31.75),12.5%,Zürich,7.25 €\n$1234567.5,100%,Bern,0 €\n");
  check_reads_as_clean(replaced(clean_table, "-", "−"));
  check_reads_as_clean(replaced(replaced(clean_table, "2000", "+2E+03"), "0.125", ".125"));
  check_unreadable("x,y\n$1,1\n€2,2\n", {"line 3, column 1", "is not in $"});
}

BOOST_AUTO_TEST_CASE(an_ambiguous_mark_names_the_flag_that_settles_it) {
  const std::string table = "x;y\n1,234;1\n2,500;2\n";
  check_unreadable(table, {"t.csv, line 2, column 1", "could be 1234 or 1.234", "<decimal"});
  BOOST_TEST(Read({table}, {"y"}, {.decimal = DecimalMark::comma}).holds({{1.234, 1}, {2.5, 2}}));
  BOOST_TEST(Read({table}, {"y"}, {.decimal = DecimalMark::point}).holds({{1234, 1}, {2500, 2}}));
  check_unreadable("x;y\n1.5;1\n2.25;2\n3,5;3\n", {"line 4, column 1", "'3,5'", "<decimal"});
}

BOOST_AUTO_TEST_CASE(encodings) {
  check_reads_as_clean("\xEF\xBB\xBF" + clean_table);
  for (const bool big_endian : {false, true}) {
    check_reads_as_clean(utf16("\uFEFF" + clean_table, big_endian));
    check_reads_as_clean(utf16(clean_table, big_endian));
  }
  BOOST_TEST(contains(check_reads_as_clean(single_byte_table()), "Windows-1252"));
  check_reads_as_clean(replaced(single_byte_table(), "2000",
                                "\x80"
                                "2000"));
  check_reads_as_clean(replaced(clean_table, "ü", "u\u0308"));
  BOOST_TEST(Read({"\xB3,y\n1,2\n"}, {"y"}, {.charset = "latin2"}).features() == "ł");
  check_unreadable(single_byte_table(), {"line 1", "not valid UTF-8"}, {"y"}, {.charset = "UTF-8"});
  check_unreadable(clean_table, {"'klingon' is not known"}, {"y"}, {.charset = "klingon"});
}

BOOST_AUTO_TEST_CASE(the_last_letter_of_a_file_is_kept_in_a_character_set_that_holds_it_back) {
  const Read read({"y,g\n1,ab\n2,cd\n3,ab\n4,cd"}, {"y"}, {.charset = "cp1258"});
  BOOST_TEST(read.features() == "g=cd");
}

BOOST_AUTO_TEST_CASE(utf32_needs_no_mark) {
  for (const bool big_endian : {false, true}) {
    std::string bytes;
    for (const char32_t point : table::code_points(clean_table)) {
      for (int k = 0; k < 4; ++k) bytes += static_cast<char>(point >> 8 * (big_endian ? 3 - k : k));
    }
    check_reads_as_clean(bytes);
  }
}

BOOST_AUTO_TEST_CASE(names_and_levels_are_normalised_in_every_script) {
  // Vietnamese has two accents on one letter, and Hangul is composed of its letters.
  BOOST_TEST(table::clean_text("Vie\u0323\u0302t \u1112\u1161\u11AB") == "Vi\u1EC7t \uD55C");
  BOOST_TEST(table::fold_case("ΌΓΚΟΣ Straße") == table::fold_case("όγκος STRASSE"));
}

BOOST_AUTO_TEST_CASE(line_ends) {
  for (const char* end : {"\r\n", "\r", "\r\r\n", "\n\n"})
    check_reads_as_clean(replaced(clean_table, "\n", end));
  check_reads_as_clean(clean_table.substr(0, clean_table.size() - 1));
}

BOOST_AUTO_TEST_CASE(lines_that_are_not_rows) {
  check_reads_as_clean("\n\n" + replaced(clean_table, "2000", "\n  \n,,,\n2000") + ",,,\n\n");
  check_reads_as_clean("# made by hand, in 2024\n#v2\n" +
                       replaced(clean_table, "2000", "# a \"note\n2000"));
  BOOST_TEST(contains(check_reads_as_clean("Sales by city\n\n" + clean_table), "skipped 1 line"));
  check_reads_as_clean("\"Sales, by city\",,,\nSpring 2024,,,\n,,,\n" + clean_table);
  check_reads_as_clean("a,b,c,y\n1,2,3,4\n" + clean_table, {.skip_lines = 2});
  BOOST_TEST(contains(check_reads_as_clean(clean_table + "Total,1.375,,14.75\n"), "totals"));
  check_reads_as_clean(clean_table + "All,1.375,,14.75\n\nSource: the census,,,\nRevised\n");
}

BOOST_AUTO_TEST_CASE(totals_above_a_footnote_are_found_wherever_the_chunks_end) {
  for (std::size_t rows = 60; rows < 130; ++rows) {
    const std::string table = "g,x,y\n" + repeated("a,1,2\n", rows) + "Total,9,9\nSource: us\n";
    BOOST_TEST(Read({table}, {"y"}, {.threads = 1, .chunk_bytes = 400}).dataset.rows.used == rows);
  }
  // A row below shows that it was a level.
  BOOST_TEST(Read({"g,x,y\na,1,2\na,2,3\nTotal,9,9\na,3,4\n"}).dataset.rows.used == 4U);
}

BOOST_AUTO_TEST_CASE(a_first_name_that_looks_like_a_comment) {
  const std::string table = "# sold,x,y\n1,2,3\n4,5,7\n";
  BOOST_TEST(Read({table}, {"# sold"}).holds({{2, 3, 1}, {5, 7, 4}}));
  const Read unasked({table});
  BOOST_TEST(unasked.features() == "sold|x");
  BOOST_TEST(unasked.said("its first name is read as 'sold'"));
}

BOOST_AUTO_TEST_CASE(trailing_separators) {
  check_reads_as_clean(replaced(clean_table, "\n", ",\n"));
  check_reads_as_clean(replaced(clean_table, "\n", ",,,\r\n"));
  check_reads_as_clean("größe,share,city,y\n" + replaced(clean_rows, "\n", ",\n"));
  check_reads_as_clean("größe,share,city,y,\n" + clean_rows);
}

BOOST_AUTO_TEST_CASE(gzip) {
  const std::string bytes = gzipped(clean_table);
  check_reads_as_clean(bytes);
  check_reads_as_clean(gzipped(clean_table.substr(0, 30)) + gzipped(clean_table.substr(30)));
  check_reads_as_clean(gzipped(utf16("\uFEFF" + clean_table, false)));
  check_reads_as_clean(bytes + std::string(70000, '\0'));
  check_unreadable(bytes.substr(0, bytes.size() - 9), {"t.csv is a truncated gzip"});
  std::string damaged = bytes;
  damaged[damaged.size() - 6] ^= 1;
  check_unreadable(damaged, {"t.csv is a damaged gzip"});
}

BOOST_AUTO_TEST_CASE(row_labels_are_no_feature) {
  const auto labelled = [](std::string header, const char* pattern) {
    table::Cursor cursor(clean_rows, 0, {});
    while (!cursor.done()) {
      header += fmt::format(fmt::runtime(pattern), cursor.line);
      header += std::string(cursor.skip_line()) + '\n';
    }
    return header;
  };
  for (const char* header : {",größe,share,city,y\n", "\"\",größe,share,city,y\n",
                             "größe,share,city,y\n", "Unnamed: 0,größe,share,city,y\n"}) {
    for (const char* label : {"{},", "\"{}\",", "row{},"}) {
      BOOST_TEST(contains(check_reads_as_clean(labelled(header, label)), "row labels"));
    }
  }
  check_unreadable("b,y\n1.5,2,3\n2.5,3,4\n",
                   {"line 1", "header has 2 fields but the rows have 3"});
}

BOOST_AUTO_TEST_CASE(a_named_counter_is_a_feature) {
  const Read read({"t,id,y\n1,1,5\n2,2,7\n3,3,8\n"});
  BOOST_TEST(read.features() == "t|id");
  BOOST_TEST(read.said("'id' is used as a number"));
}

BOOST_AUTO_TEST_CASE(without_a_header_no_row_is_lost) {
  const Read read({clean_rows}, {"V4"});
  BOOST_TEST(read.features() == "V1|V2|V3=Zürich");
  BOOST_TEST(read.holds(Read({clean_table}).values()));
  BOOST_TEST(read.said("no header"));
}

BOOST_AUTO_TEST_CASE(numeric_names_beside_a_named_target_are_a_header) {
  const Read read({"900,902,904.5,y\n0.1,0.2,0.3,1\n0.4,0.5,0.6,2\n"});
  BOOST_TEST(read.features() == "900|902|904.5");
  BOOST_TEST(read.holds({{0.1, 0.2, 0.3, 1}, {0.4, 0.5, 0.6, 2}}));
}

BOOST_AUTO_TEST_CASE(a_stray_word_among_numbers_is_an_error) {
  check_unreadable("a,x,y\n1,2,3\n4,five,6\n7,8,9\n", {"t.csv, line 3, column 2 ('x')", "'five'"});
  check_unreadable("x,y\noops,1\n2,2\n3,3\n", {"line 2, column 1", "'oops'"});
  for (const std::size_t threads : {1, 2}) {
    check_unreadable("x,y\n" + repeated("1.5,2\n", 30000) + "n.d.,1\n" + repeated("1,no\n", 9000),
                     {"line 30002, column 1", "'n.d.'", "<missing_values"}, {"y"},
                     {.threads = threads, .chunk_bytes = 4096});
  }
  check_unreadable("x,y\n1,2\n1e999,3\n", {"line 3", "not a finite number"});
}

BOOST_AUTO_TEST_CASE(lines_are_counted_across_large_chunks) {
  // Short rows put a line end at the same place in every vector of text.
  for (const std::string_view end : {"\n", "\r", "\r\n"}) {
    const std::string rows = repeated("1,2\n", 150000);
    check_unreadable(replaced("x,y\n" + rows + "x,1\n3,4\n", "\n", end), {"line 150002, column 1"});
  }
}

BOOST_AUTO_TEST_CASE(one_lone_return_or_quoted_line_end_is_seen_wherever_it_is) {
  for (std::size_t before = 0; before < 120; ++before) {
    for (const char* odd : {"1,2,a\r", "1,2,\"a\n\nb\"\n"}) {
      const std::string table =
          "x,y,z\n" + repeated("1,2,b\n", before) + odd + repeated("3,4,c\n", 120 - before);
      BOOST_TEST(Read({table}, {"y"}, {.threads = 1, .chunk_bytes = 300}).dataset.rows.used == 121);
    }
  }
}

BOOST_AUTO_TEST_CASE(broken_structure_is_placed) {
  check_unreadable("a b y\n1 2 3\n4 5\n6 7 8\n", {"line 3", "2 fields where the table has 3"});
  check_unreadable("a,b,y\n1,2,3\n4,5,6,7\n6,7,8\n1,1,1\n", {"line 3", "4 fields"});
  check_unreadable("a,b,y\n1,2,3\n4,\"5,6\n6,7,8\n", {"line 3, column 2", "never closed"});
  check_unreadable("", {"t.csv is empty"});
  check_unreadable("a,y\n", {"no rows"});
  check_unreadable("PK\3\4....", {"Excel"});
  check_unreadable("{\"a\": [1]}", {"JSON"});
}

BOOST_AUTO_TEST_CASE(limits_are_stated) {
  check_unreadable("x,y\n1,2\n\"" + std::string(table::max_field_bytes + 1, 'a') + "\",3\n",
                   {"line 3", "limit of 16 MiB"}, {"y"}, {.separator = ','});
  std::string levels = "g,y\n";
  for (std::size_t k = 0; k <= table::max_levels; ++k) levels += fmt::format("{},1\n", k);
  check_unreadable(levels, {"column 1 ('g')", "limit of 10000 levels"},
                   {.target = "y", .categorical = {"g"}});
  check_refused([] { table::require_memory(1e18, "the matrix", "use less"); },
                {"the matrix would need", "use less"});
}

BOOST_AUTO_TEST_CASE(numbers_are_rounded_as_strtod_rounds_them) {
  std::mt19937_64 engine(5);
  std::normal_distribution<> normal;
  std::string table = "x,y\n";
  std::vector<double> expected;
  for (int i = 0; i < 30000; ++i) {
    const double value =
        normal(engine) * std::pow(10.0, i % 3 == 0 ? 0 : std::round(12 * normal(engine)));
    const auto digits = static_cast<int>(engine() % 22);
    const std::string text =
        i % 2 == 0 ? fmt::format("{:.{}f}", value, digits) : fmt::format("{:.{}e}", value, digits);
    expected.push_back(std::strtod(text.c_str(), nullptr));
    table += text + ",0\n";
  }
  BOOST_TEST((Read({table}).dataset.dense == expected));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
