#include "outputs.hpp"

#include <array>
#include <utility>

#include "system.hpp"

namespace navereg::cli {
namespace {

constexpr std::array output_options{"output", "model", "plot", "report"};
static_assert(output_options.size() <= max_unfinished_files);

void check_paths(const std::map<std::string, std::string>& paths,
                 const std::vector<std::string>& inputs) {
  for (const auto& [option, path] : paths) {
    for (const std::string& input : inputs) {
      if (path != "-" && OutputFile::same_file(input == "-" ? "/dev/stdin" : input, path)) {
        misuse("--{} {} would overwrite an input; choose another name", option, path);
      }
    }
    for (const auto& [other, other_path] : paths) {
      if (other >= option) continue;
      if (path == "-" && other_path == "-") {
        misuse("--{} and --{} would both go to standard output", other, option);
      }
      if (OutputFile::same_file(path, other_path))
        misuse("--{} and --{} are the same file, {}", other, option, path);
    }
  }
}

}  // namespace

Outputs::Outputs(const Arguments& arguments, const std::vector<std::string>& inputs) {
  std::map<std::string, std::string> paths{{"output", "-"}};
  for (const char* option : output_options) {
    if (const auto path = arguments.text(option)) paths[option] = *path;
  }
  check_paths(paths, inputs);
  try {
    for (const auto& [option, path] : paths) {
      const std::string& temporary =
          (files_[option].output = std::make_unique<OutputFile>(path))->temporary();
      if (!temporary.empty()) remove_on_fatal_signal(temporary.c_str());
    }
  } catch (...) {
    keep_files();
    throw;
  }
}

Outputs::~Outputs() { keep_files(); }

void Outputs::write(const std::string& option, std::string_view text) {
  File& file = files_.at(option);
  file.open = true;
  file.pending += text;
  if (file.pending.size() < (std::size_t{1} << 20)) return;
  file.output->write(file.pending);
  file.pending.clear();
}

void Outputs::commit() {
  for (auto& [option, file] : files_) {
    if (!file.open) continue;
    file.output->write(std::exchange(file.pending, {}));
    file.output->flush();
  }
  for (auto& [option, file] : files_) {
    if (std::exchange(file.open, false)) file.output->commit();
  }
}

}  // namespace navereg::cli
