#pragma once

#include <map>
#include <memory>
#include <navereg/output.hpp>
#include <string>
#include <vector>

#include "arguments.hpp"

namespace navereg::cli {

/// The files that a command writes, by the name of their option; "output" is always among them.
///
/// They are opened at once, so that a bad path fails before the work starts. None replaces an
/// earlier file until all are complete, and a fatal signal removes what was begun.
class Outputs {
 public:
  /// Refuses a path that is also one of `inputs`, or another output.
  Outputs(const Arguments& arguments, const std::vector<std::string>& inputs);
  ~Outputs();
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;

  /// Text is held until there is plenty, so a command that fails early has printed nothing.
  void write(const std::string& option, std::string_view text);
  /// Whether "output" cannot be taken back, as with a pipe.
  [[nodiscard]] bool direct() const { return files_.at("output").output->temporary().empty(); }
  /// Completes all that has been written to.
  void commit();

 private:
  struct File {
    std::unique_ptr<OutputFile> output;
    std::string pending = {};
    bool open = false;
  };
  std::map<std::string, File> files_;
};

}  // namespace navereg::cli
