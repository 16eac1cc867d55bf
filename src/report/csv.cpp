#include "report/csv.hpp"

#include <fmt/compile.h>

#include <cmath>

#include "formats/cells.hpp"
#include "message/text.hpp"
#include "report/outputs/outputs.hpp"
#include "report/results.hpp"

namespace navereg::report {

void append_csv_text(std::string& out, std::string_view text) {
  const std::string_view start = table::trim(text).substr(0, 1);
  const bool formula = start.find_first_of("=+-@") == 0 && !table::is_number(text);
  // Some spreadsheets split at semicolons or tabs, which would bare what follows them.
  const bool quoted = text.find_first_of(",;\"\t\r\n") != text.npos || text.starts_with('#');
  if (quoted) out += '"';
  if (formula) out += '\'';
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  if (quoted) out += '"';
}

void append_csv_number(std::string& out, double value) {
  if (!std::isfinite(value)) {
    out += std::isnan(value) ? "NaN" : value > 0 ? "Inf" : "-Inf";
    return;
  }
  std::array<char, 32> digits{};
  out.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), value));
}

void write_csv(const View& view, const TextSink& sink) {
  const Selection* const selection = view.results.selected ? &view.fit : nullptr;
  const bool validated = selection != nullptr && !selection->score_se.empty();
  std::string own = ",kkt,status,iterations,p0,unique";
  if (selection != nullptr) own += validated ? ",score,score_se,selected" : ",score,selected";

  const std::string reserved = ",lambda,intercept" + own + ",";
  std::string line = "lambda";
  for (const std::string& name : names_by_output({"intercept"}, view.outputs))
    append_csv_text(line += ',', name);
  for (const std::string& name : view.features) {
    const bool clash =
        reserved.find("," + (view.outputs.empty() ? name : name.substr(0, name.find('@'))) + ",") !=
        std::string::npos;
    append_csv_text(line += ',', clash ? "feature:" + name : name);
  }
  sink(line + own + "\n");

  for (std::size_t l = 0; l < view.fit.path.size(); ++l) {
    const Model& model = view.fit.path[l];
    const Certificate& certificate = model.certificate();
    line.clear();
    append_csv_number(line, model.lambda());
    for (const double value : model.intercepts()) append_csv_number(line += ',', value);
    for (const double value : model.coefficients()) append_csv_number(line += ',', value);
    append_csv_number(line += ',', certificate.kkt);
    line += fmt::format(",{},{},{},{}", to_string(certificate.status), certificate.iterations,
                        proves_p0(certificate), certificate.unique);
    if (selection != nullptr) {
      append_csv_number(line += ',', selection->score[l]);
      if (validated) append_csv_number(line += ',', selection->score_se[l]);
      line += l == selection->index ? ",true" : ",false";
    }
    sink(line += '\n');
  }
}

}  // namespace navereg::report
