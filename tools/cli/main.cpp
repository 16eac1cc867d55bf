#include <unistd.h>

#include <new>

#include "commands.hpp"
#include "io/limits.hpp"
#include "io/output.hpp"
#include "syntax.hpp"

namespace navereg::cli {
namespace {

Exit print(std::string_view text) {
  io::write_all(STDOUT_FILENO, text, "standard output");
  return Exit::success;
}

Exit dispatch(std::span<const char* const> words, Terminal& terminal) {
  if (words.empty()) {
    io::write_all(STDERR_FILENO, help_text(), "standard error");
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
  return first == "predict" ? run_predict(arguments, terminal) : run_fit(arguments, terminal);
}

Exit run(std::span<const char* const> words) {
  Terminal terminal;
  try {
    return dispatch(words, terminal);
  } catch (const UsageError& error) {
    terminal.error(fmt::format("{}\n`navereg COMMAND --help` lists the options.", error.what()));
    return Exit::bad_usage;
  } catch (const std::bad_alloc&) {
    terminal.error(
        fmt::format("the problem does not fit in the {:.1f} GB of memory; use fewer rows, "
                    "features or values of lambda",
                    io::memory_limit() / 1e9));
  } catch (const std::exception& error) {
    terminal.error(error.what());
  }
  return Exit::bad_data;
}

}  // namespace
}  // namespace navereg::cli

int main(int argc, char** argv) {
  return static_cast<int>(navereg::cli::run({argv + 1, argv + argc}));
}
