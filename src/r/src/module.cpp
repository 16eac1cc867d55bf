// The way in from R, and the ways back: errors, notices and interrupts.
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include <array>
#include <navereg/detail/positions.hpp>
#define CPP11_PARTIAL
#include <cpp11/declarations.hpp>

#include "binding.hpp"

namespace navereg::r {
namespace {

constexpr std::chrono::milliseconds time_between_looks{20};

cpp11::function package_function(const char* name) { return cpp11::package("navereg")[name]; }

/// R's condition leaves here as an exception of cpp11's, so that every destructor runs.
void signal_error(const std::string& text, const char* kind) {
  package_function("fail")(text, cpp11::named_arg("kind") = kind);
}

cpp11::sexp call_with_conditions(Record (*function)(const Fields&), SEXP arguments) {
  try {
    return function(Fields(arguments)).list();
  } catch (const cpp11::unwind_exception&) {
    throw;
  } catch (const DataError& error) {
    signal_error(error.message().text(as_argument), "data");
  } catch (const Explained& error) {
    signal_error(error.message().text(as_argument), "argument");
  } catch (const std::invalid_argument& error) {
    signal_error(error.what(), "argument");
  } catch (const std::bad_alloc&) {
    signal_error("there is not enough memory", "system");
  } catch (const std::exception& error) {
    signal_error(error.what(), "system");
  }
  return R_NilValue;
}

template <Record (*function)(const Fields&)>
SEXP entry_point(SEXP arguments) {
  BEGIN_CPP11
  return call_with_conditions(function, arguments);
  END_CPP11
}

template <Record (*function)(const Fields&)>
R_CallMethodDef registered(const char* name) {
  // The cast through void (*)() tells the compiler that the change of type is meant.
  const auto untyped = reinterpret_cast<void (*)()>(entry_point<function>);
  return {name, reinterpret_cast<DL_FUNC>(untyped), 1};
}

}  // namespace

std::string as_argument(const Mention& mention) {
  return cpp11::as_cpp<std::string>(package_function("word_setting")(mention.name, mention.values));
}

std::vector<Record> describe(const std::vector<Notice>& notices) {
  std::vector<Record> records;
  for (const Notice& notice : notices) {
    records.emplace_back()
        .add("topic", notice.topic)
        .add("text", notice.message.text(as_argument))
        .add("warning", notice.warning);
  }
  return records;
}

bool Interrupts::keep_going() {
  const auto now = std::chrono::steady_clock::now();
  if (pending_ || now < next_look_) return !pending_;
  next_look_ = now + time_between_looks;
  try {
    cpp11::check_user_interrupt();
  } catch (const cpp11::unwind_exception&) {
    pending_ = std::current_exception();
  }
  return !pending_;
}

void Interrupts::rethrow() const {
  if (pending_) std::rethrow_exception(pending_);
}

}  // namespace navereg::r

extern "C" attribute_visible void R_init_navereg(DllInfo* library) {  // NOLINT: R sets this name.
  using namespace navereg::r;
  static const std::array functions{registered<fit>("fit"),
                                    registered<predict>("predict"),
                                    registered<predict_from_table>("predict_from_table"),
                                    registered<split_predictions>("split_predictions"),
                                    registered<read_model>("read_model"),
                                    registered<write_model>("write_model"),
                                    registered<tabulate_effects>("tabulate_effects"),
                                    registered<write_sql>("write_sql"),
                                    R_CallMethodDef{}};
  R_registerRoutines(library, nullptr, functions.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  navereg::detail::count_from_one();
}
