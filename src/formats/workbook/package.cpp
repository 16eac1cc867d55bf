#include "formats/workbook/package.hpp"

#include <expat.h>
#include <zip.h>

#include <algorithm>
#include <exception>

#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

/// Carries Expat's callbacks to a listener. An exception must not pass through Expat's C frames, so
/// it stops the parser and is thrown again outside.
class XmlParser {
 public:
  XmlParser(const Package& package, XmlListener& listener)
      : package_(package), listener_(listener), parser_(XML_ParserCreate(nullptr), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), on_open, on_close);
    XML_SetCharacterDataHandler(parser_.get(), on_text);
    XML_SetStartDoctypeDeclHandler(parser_.get(), on_doctype);
  }

  /// An empty piece ends the part.
  void feed(std::string_view piece, const std::string& part) {
    const XML_Status status = XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()),
                                        piece.empty() ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status == XML_STATUS_OK) return;
    package_.fail_damaged(fmt::format("{} is not XML ({})", in_quotes(part),
                                      XML_ErrorString(XML_GetErrorCode(parser_.get()))));
  }

 private:
  template <class Action>
  static void guarded(void* data, const Action& action) {
    XmlParser& self = *static_cast<XmlParser*>(data);
    if (self.failure_) return;
    try {
      action(self);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  static void on_open(void* data, const char* name, const char** attributes) {
    guarded(data, [&](XmlParser& self) {
      if (++self.depth_ > max_xml_depth) self.package_.fail_damaged("its XML is nested too deeply");
      self.listener_.open(without_prefix(name), XmlAttributes(attributes));
    });
  }

  static void on_close(void* data, const char* name) {
    guarded(data, [&](XmlParser& self) {
      --self.depth_;
      self.listener_.close(without_prefix(name));
    });
  }

  static void on_text(void* data, const char* text, int size) {
    guarded(data, [&](XmlParser& self) {
      self.listener_.text({text, static_cast<std::size_t>(size)});
    });
  }

  /// The format forbids a document type, which is where entities that expand would be declared.
  static void on_doctype(void* data, const char* /*name*/, const char* /*system_id*/,
                         const char* /*public_id*/, int /*has_subset*/) {
    guarded(data, [](XmlParser& self) { self.package_.fail_damaged("its XML has a DOCTYPE"); });
  }

  const Package& package_;
  XmlListener& listener_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::exception_ptr failure_;
  std::size_t depth_ = 0;
};

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

Package::Package(const Input& input) : name_(input.name()) {
  require_memory(static_cast<double>(input.size()), name_, "save it as CSV");
  bytes_ = input.first_bytes(input.size());
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* const source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, &error);
  if (source != nullptr) archive_ = zip_open_from_source(source, ZIP_RDONLY, &error);
  const std::string why = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_ != nullptr) return;
  zip_source_free(source);
  fail("{} cannot be opened as an Excel workbook, and may be cut short: {}", name_, why);
}

Package::~Package() { zip_discard(archive_); }

bool Package::has(const std::string& part) const {
  return zip_name_locate(archive_, part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void Package::parse(const std::string& part, XmlListener& listener) const {
  zip_stat_t stated;
  if (zip_stat(archive_, part.c_str(), ZIP_FL_NOCASE, &stated) != 0)
    fail_damaged("it lacks the part " + in_quotes(part));
  check_unpacked(stated.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive_, stated.index, 0), zip_fclose);
  if (!file) fail_damaged(zip_strerror(archive_));

  // Expat scans an unfinished token again with each piece, so the pieces are large.
  constexpr std::uint64_t most_at_once = std::uint64_t{4} << 20;
  std::string piece(std::min<std::uint64_t>(stated.size + 1, most_at_once), '\0');
  XmlParser parser(*this, listener);
  for (std::uint64_t unpacked = 0;;) {
    const zip_int64_t count = zip_fread(file.get(), piece.data(), piece.size());
    if (count < 0) fail_damaged(zip_file_strerror(file.get()));
    unpacked += static_cast<std::uint64_t>(count);
    if (unpacked > stated.size) fail_damaged(in_quotes(part) + " is larger than it says");
    parser.feed({piece.data(), static_cast<std::size_t>(count)}, part);
    if (count == 0) return;
  }
}

void Package::check_unpacked(std::uint64_t bytes) const {
  const std::uint64_t limit = std::clamp<std::uint64_t>(max_workbook_ratio * bytes_.size(),
                                                        least_workbook_limit, max_workbook_bytes);
  if (bytes <= limit) return;
  fail("{} unpacks to more than {} MiB, the limit for a workbook of its size; save it as CSV",
       name_, limit >> 20);
}

void Package::fail_damaged(std::string_view why) const {
  fail("{} is a damaged workbook: {}", name_, why);
}

}  // namespace navereg::table
