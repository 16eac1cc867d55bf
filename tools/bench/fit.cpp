// Times one job of the benchmark through the public interface. jobs.py describes the files.
#include <cblas.h>
#include <fmt/format.h>

#include <chrono>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <navereg/navereg.hpp>
#include <nlohmann/json.hpp>

namespace {

using Folder = std::filesystem::path;

template <typename Number>
arma::Col<Number> read(const Folder& file) {
  arma::Col<Number> values;
  if (!values.load(file.string(), arma::raw_binary))
    throw std::runtime_error("cannot read " + file.string());
  return values;
}

arma::uvec read_indices(const Folder& file) {
  return arma::conv_to<arma::uvec>::from(read<int>(file));
}

double megabytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(field)) return std::stod(line.substr(field.size() + 1)) / 1024;
  }
  return 0.0;
}

/// Seconds from some fixed moment, on the processors or on the wall.
double clock_seconds(bool cpu_time) {
  if (cpu_time) return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The times of the job's repeats, after one to warm up, and the peak memory of that one.
template <typename Call>
nlohmann::json measure(const nlohmann::json& job, Call call) {
  const auto timed = [&] {
    const double start = clock_seconds(job["cpu_time"]);
    call();
    return clock_seconds(job["cpu_time"]) - start;
  };
  std::ofstream("/proc/self/clear_refs") << "5";
  const double before = megabytes("VmRSS");
  std::vector<double> seconds{timed()};
  const double peak = megabytes("VmHWM");
  for (double spent = seconds[0]; spent < job["budget"] && seconds.size() <= job["repeats"];
       spent += seconds.back()) {
    seconds.push_back(timed());
  }
  return {{"seconds", seconds},
          {"added_mb", peak - before},
          {"peak_mb", peak},
          {"kernel", openblas_get_corename()}};
}

void write(const navereg::Path& path, const Folder& folder) {
  std::ofstream starts(folder / "starts", std::ios::binary);
  std::ofstream rows(folder / "rows", std::ios::binary);
  std::ofstream values(folder / "values", std::ios::binary);
  arma::Col<int> ends(path.size() + 1, arma::fill::zeros);
  for (std::size_t l = 0; l < path.size(); ++l) {
    const arma::vec beta = path[l].coefficients();
    const arma::uvec support = arma::find(beta);
    arma::conv_to<arma::Col<int>>::from(support).save(rows, arma::raw_binary);
    arma::vec(beta(support)).save(values, arma::raw_binary);
    ends[l + 1] = ends[l] + static_cast<int>(support.n_elem);
  }
  ends.save(starts, arma::raw_binary);
  path.intercepts().save((folder / "intercepts").string(), arma::raw_binary);
  path.lambdas().save((folder / "lambdas").string(), arma::raw_binary);
}

navereg::Estimator estimator_for(const nlohmann::json& job, const Folder& folder) {
  navereg::Estimator estimator{.penalty = navereg::Penalty::elastic_net(job["l1_ratio"]),
                               .standardize = job["standardize"],
                               .threads = job["threads"]};
  if (job["tolerance"] > 0.0) estimator.tolerance = job["tolerance"];
  estimator.penalty.negative = {job["non_negative"] ? arma::datum::inf
                                                    : job["negative_weight"].get<double>()};
  for (const navereg::Family family : navereg::families()) {
    if (job["family"].get<std::string>() == to_string(family)) estimator.family = family;
  }
  if (!traits(estimator.family).parameter.empty())
    estimator.family_parameter = job["parameter"].get<double>();
  if (!job["beliefs"].get<std::string>().empty()) {
    navereg::Penalty& penalty = estimator.penalty;
    penalty.prior = read<double>(folder / "prior");
    penalty.expected_lower = read<double>(folder / "expected_lower");
    penalty.expected_upper = read<double>(folder / "expected_upper");
    penalty.wrong_sign_weight = job["wrong_sign_weight"];
    penalty.lower = read<double>(folder / "lower");
    penalty.upper = read<double>(folder / "upper");
  }
  return estimator;
}

navereg::Path solve(const nlohmann::json& job, const navereg::Estimator& estimator,
                    const navereg::Data& data) {
  const arma::vec lambdas(job["lambdas"].get<std::vector<double>>());
  if (job["task"] == "path" || job["task"] == "fit") return estimator.path(data, lambdas);
  navereg::SelectOptions options{.lambdas = lambdas};
  if (job["task"] == "loo") {
    options.criterion = navereg::Criterion::loo;
  } else {
    options.folds = job["folds"].get<std::size_t>();
  }
  const navereg::Selection selection = navereg::select(estimator, data, options);
  if (job["task"] == "bootstrap") {
    const navereg::Bootstrap spread = navereg::bootstrap(
        estimator, data, selection, {.resamples = job["resamples"], .select = options});
    if (!spread.reselected || spread.failed > 0)
      throw std::runtime_error("lambda was not chosen again on every resample");
  }
  return selection.path;
}

nlohmann::json measure_fit(const nlohmann::json& job, const navereg::Data& data,
                           const Folder& out) {
  const navereg::Estimator estimator = estimator_for(job, out);
  navereg::Path path;
  nlohmann::json result = measure(job, [&] {
    path = {};
    path = solve(job, estimator, data);
  });
  write(path, out);
  std::size_t steps = 0;
  for (const navereg::Model& model : path) {
    const navereg::Certificate& certificate = model.certificate();
    steps += certificate.iterations;
    if (certificate.converged()) continue;
    throw std::runtime_error(fmt::format("{} at lambda {:g}, with kkt {:.1e}",
                                         to_string(certificate.status), model.lambda(),
                                         certificate.kkt));
  }
  result["steps"] = steps;
  return result;
}

nlohmann::json run(const Folder& out) {
  const nlohmann::json job = nlohmann::json::parse(std::ifstream(out / "job.json"));
  const Folder data = job["data"].get<std::string>();
  const arma::vec y = read<double>(data / job["family"].get<std::string>());
  const arma::uword p = job["features"];
  if (job["sparse"]) {
    const arma::sp_mat x(read_indices(data / "rows"), read_indices(data / "starts"),
                         read<double>(data / "values"), y.n_elem, p);
    return measure_fit(job, {x, y}, out);
  }
  arma::vec values = read<double>(data / "values");
  const arma::mat x(values.memptr(), y.n_elem, p, false, true);
  return measure_fit(job, {x, y}, out);
}

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count != 2) throw std::invalid_argument("usage: bench_fit FOLDER");
    fmt::print("{}\n", run(arguments[1]).dump());
    return 0;
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
  }
}
