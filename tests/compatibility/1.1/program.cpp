// Written against release 1.1. Never edit it: a later release must compile it and print the same.
#include <cstdio>
#include <navereg/navereg.hpp>

namespace {

using namespace navereg;

constexpr double infinity = std::numeric_limits<double>::infinity();

void show(std::string_view name, const arma::mat& values) {
  std::printf("%s", std::string(name).c_str());
  for (const double value : values) std::printf(" %.12g", value);
  std::printf("\n");
}

void show_words(std::string_view name, const std::vector<std::string>& words) {
  std::printf("%s", std::string(name).c_str());
  for (const std::string& word : words) std::printf(" %s", word.c_str());
  std::printf("\n");
}

void show_fit(std::string_view name, const Model& model) {
  show(name, arma::join_cols(model.coefficients(), arma::vec{model.intercept(), model.lambda()}));
}

void show_families(const arma::mat& x, const arma::vec& y) {
  const arma::vec amounts = arma::round(arma::exp(0.5 * y)) + 1;
  const std::vector<std::pair<Family, std::optional<double>>> choices{
      {Family::gamma, {}},  {Family::tweedie, 1.3},   {Family::negative_binomial, 4},
      {Family::huber, 0.5}, {Family::expectile, 0.8}, {Family::quantile, 0.33}};
  for (const auto& [family, parameter] : choices) {
    const Estimator estimator{
        .penalty = Penalty::elastic_net(), .family = family, .family_parameter = parameter};
    const Model model = estimator.fit({x, amounts}, 0.05);
    show_fit(to_string(model.family()), model);
    show(traits(family).parameter.empty() ? "none" : traits(family).parameter,
         {model.family_parameter().value_or(0), mean_response(family, 0.5)});
  }
}

void show_beliefs(const arma::mat& x, const arma::vec& y) {
  const Penalty penalty{0.5,
                        {1.0},
                        {2.0},
                        {1, 0, 0},
                        {-infinity, -0.5, 0},
                        {1.5, infinity, infinity},
                        10,
                        {-infinity},
                        {infinity, infinity, 0.05}};
  const Estimator estimator{.penalty = penalty, .method = Method::smoothing};
  show_fit("beliefs", estimator.fit({x, y}, 0.05));
  const Equation equation = estimator.equation({x, y}, 0.05);
  const arma::vec solution = nave::solve_lcp(equation.lcp.m, equation.lcp.q).x;
  show("equation",
       arma::join_cols(equation.coefficients(solution), arma::vec{equation.intercept(solution)}));
}

void show_selection(const arma::mat& x, const arma::vec& y) {
  const Estimator lasso{.penalty = Penalty::lasso()};
  const Data data(x, y);
  const arma::vec grid{0.5, 0.1, 0.01};
  show("loo", select(lasso, data, {.criterion = Criterion::loo, .lambdas = grid}).score);
  const SelectOptions options{.folds = 4, .lambdas = grid, .metric = Metric::mae, .relax = true};
  const Selection chosen = select(lasso, data, options);
  show("relaxed", arma::join_cols(chosen.score, arma::vec{chosen.gamma}));
  show("intervals", chosen.intervals.value().around({0.0, 1.0}, 0.8));
  const Scorer size = [](const Path& path, const arma::uvec&) -> arma::vec {
    return arma::sum(arma::abs(path.coefficients())).t();
  };
  show("scorer", select(lasso, data, {.folds = 4, .lambdas = grid, .scorer = size}).score);
  const Bootstrap resampled = bootstrap(lasso, data, 0.1, {.resamples = 40, .level = 0.8});
  show(to_string(resampled.unit),
       arma::join_cols(resampled.lower, resampled.upper, resampled.positive));
}

std::string shop_file() {
  const char* const regions[] = {"north", "south", "west"};
  const char* const sizes[] = {"S", "M", "L", "M"};
  std::string text = "region,size,price,weeks,sold\n";
  for (int i = 0; i < 60; ++i) {
    const int price = 10 + i * 7 % 23;
    text += std::string(regions[i % 3]) + "," + sizes[i % 4] + "," +
            (i % 11 == 5 ? "?!" : std::to_string(price)) + "," + std::to_string(1 + i % 2) + "," +
            std::to_string(90 - 2 * price + 5 * (i % 3) + 3 * (i % 4) + i * i % 7) + "\n";
  }
  return text;
}

void show_study() {
  const Table table = Table::from_bytes(shop_file(), "shops.csv", {.missing_values = {"?!"}});
  const Roles roles{
      "sold",        "weeks", {}, {}, {}, {}, {}, Missing::indicate, {{"size", {"S", "M", "L"}}},
      {{"price", 2}}};
  Study study{roles,
              {.penalty = Penalty::elastic_net()},
              {{"price", {}, -1}, {.name = "region=west", .upper = 4.0}},
              {.folds = 3, .lambdas = {1, 0.1}}};
  const Results results = select_table(table, study);
  show_words("features", results.encoder.feature_names());
  show_fit("selected", results.fit.model);
  show("spreads", results.data.spreads);
  for (const ColumnEffect& effect :
       column_effects(results.encoder, results.fit.model.coefficients()))
    show(effect.column.name, arma::vec(effect.effects));
  std::size_t length = 0;
  write_report(results, ReportFormat::html, [&](std::string_view text) { length += text.size(); });
  std::printf("report %d %zu\n", length > 0, results.data.rows.read());

  const NamedModel named = parse_model(format_model(named_model(results)), "the model");
  const Table fresh =
      Table::from_columns({{"price", TableColumn::Type::numbers, {12, NAN}},
                           {"region", TableColumn::Type::text, {}, {"west", "north"}, {0, 1}},
                           {"size", TableColumn::Type::categories, {}, {"L"}, {0, -1}}});
  show("predicted", predict_table(named, fresh));
  show("encoded", arma::vec(encode(fresh, named.encoder.value()).dense));
  write_predictions(named, fresh, {{"region"}, {}, false, 0.5}, [](std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stdout);
  });

  study.prior_model = named;
  study.streaming = Streaming::always;
  study.options = {.lambdas = {5}};
  show_fit("prior", fit_table(table, study).fit.model);

  const Dataset dataset = read_dataset(table, {.target = "sold", .drop = {"size"}});
  Estimator ridge;
  SelectOptions options;
  apply_beliefs(read_beliefs(Table::from_bytes("feature,lower\nprice,-1\n", "beliefs.csv")),
                dataset.encoder, ridge.penalty, options);
  show_fit("dataset", ridge.fit(dataset.data(), 0.1));
  std::printf("rows %zu %zu\n", dataset.rows.used, dataset.rows.with_gaps);
}

void show_errors() {
  const Table table = Table::from_bytes("x,y\n1,2\n2,5\n3,5\n", "t.csv");
  try {
    fit_table(table, {{"absent"}});
  } catch (const DataError& error) {
    std::printf("DataError %d\n", error.message().text() == error.what());
  }
  try {
    fit_table(table, {.roles = {"y"}, .beliefs = {{.name = "x", .lower = 2.0, .upper = 1.0}}});
  } catch (const SettingsError&) {
    std::puts("SettingsError");
  }
  try {
    fit_table(table, {.roles = {"y"}, .estimator = {.progress = [](double) { return false; }}});
  } catch (const Cancelled&) {
    std::puts("Cancelled");
  }
}

}  // namespace

int main() {
  const arma::vec t = arma::regspace(1, 40);
  const arma::mat x = arma::join_rows(arma::sin(t), arma::cos(2 * t), arma::sqrt(t));
  const arma::vec y = x * arma::vec{2, -1, 0.1} + 0.5 * arma::sin(arma::square(t));
  show_families(x, y);
  show_beliefs(x, y);
  show_selection(x, y);
  show_study();
  show_errors();
  show_words("list", split_list("a,\"b,c\""));
  show_words("names", {level_name(" TRUE"), nearest_name("prise", {"price"}).value_or("")});
  OutputFile output("model.json");
  output.write(format_model({make_model({0, 2}, 1, 0.5, Family::tweedie, {}, 1.2)}));
  output.commit();
  show("nonzero", nonzero_values(load_model("model.json").model));
}
