#include "workflow/prediction/header.hpp"

#include "formats/reading.hpp"
#include "message/text.hpp"
#include "report/csv.hpp"

namespace navereg::table {

std::string prediction_header(const std::vector<std::string>& kept,
                              const std::vector<std::string>& results,
                              const std::vector<std::string>& terms) {
  std::vector<std::string> own = results;
  for (const std::string& name : terms)
    own.push_back(listed(results, name) ? "term:" + name : name);
  std::string line;
  for (const std::string& name : kept) {
    report::append_csv_text(line, listed(own, name) ? "input:" + name : clean_text(name));
    line += ',';
  }
  for (const std::string& name : own) {
    report::append_csv_text(line, name);
    line += ',';
  }
  line.back() = '\n';
  return line;
}

}  // namespace navereg::table
