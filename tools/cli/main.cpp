#include <navereg/output.hpp>
#include <new>

#include "commands.hpp"
#include "syntax.hpp"
#include "system.hpp"
#include "wording.hpp"

namespace navereg::cli {
namespace {

Exit print(std::string_view text) {
  OutputFile("-").write(text);
  return Exit::success;
}

Exit dispatch(std::span<const char* const> words, Terminal& terminal) {
  if (words.empty()) {
    std::fputs(help_text().c_str(), stderr);
    return Exit::bad_usage;
  }
  const std::string_view first = words[0];
  if (first == "--version") return print("navereg " NAVEREG_VERSION "\n");
  if (first == "--help" || first == "-h" || first == "help") {
    return print(help_text(words.size() > 1 ? words[1] : ""));
  }
  const Arguments arguments = parse_arguments(words);
  if (arguments.has("help")) return print(help_text(first));
  terminal.set_quiet(arguments.has("quiet"));
  if (first == "predict") return run_predict(arguments, terminal);
  if (first == "effects") return run_effects(arguments, terminal);
  if (first == "export") return run_export(arguments, terminal);
  return run_fit(arguments, terminal);
}

Exit run(std::span<const char* const> words) {
  Terminal terminal;
  try {
    return dispatch(words, terminal);
  } catch (const std::bad_alloc&) {
    terminal.error(
        "the problem does not fit in memory; use fewer rows, features or values of lambda");
  } catch (const std::exception& error) {
    const auto* const explained = dynamic_cast<const Explained*>(&error);
    const std::string text =
        explained != nullptr ? explained->message().text(as_option) : error.what();
    if (dynamic_cast<const UsageError*>(&error) || dynamic_cast<const SettingsError*>(&error)) {
      terminal.error(text + "\n`navereg COMMAND --help` lists the options.");
      return Exit::bad_usage;
    }
    terminal.error(text);
  }
  return Exit::bad_data;
}

}  // namespace
}  // namespace navereg::cli

int main(int argc, char** argv) {
  navereg::cli::finish_starting();
  return static_cast<int>(navereg::cli::run({argv + 1, argv + argc}));
}
