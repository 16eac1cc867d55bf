#include "formats/bytes.hpp"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "message/error.hpp"
#include "message/text.hpp"
#include "system/file.hpp"

namespace navereg::table {
namespace {

constexpr std::size_t piece_bytes = std::size_t{1} << 16;

/// Refuses files that are plainly not text, saying what they are.
void check_is_text(std::string_view head, const std::string& name) {
  using namespace std::string_view_literals;
  if (head.starts_with("PAR1\x15")) refer_to_python(name, "a Parquet file", "pandas.read_parquet");
  if (head.starts_with("ARROW1\0"sv)) refer_to_python(name, "an Arrow file", "pandas.read_feather");
  if (head.starts_with("\x93NUMPY")) refer_to_python(name, "a NumPy array", "numpy.load");
  if (head.starts_with("\xD0\xCF\x11\xE0")) {
    fail(
        "{} is an Excel workbook in the old .xls format, or one with a password; save it as .xlsx "
        "with no password, or as CSV",
        name);
  }
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kinds{{
      {"PK\3\4", "a workbook or a zip archive, where text was expected"},
      {"%PDF-", "a PDF document"},
      {"BZh91AY", "compressed with bzip2"},
      {"\xFD\x37zXZ", "compressed with xz"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd"},
  }};
  for (const auto& [magic, kind] : kinds) {
    if (head.starts_with(magic)) fail("{} is {}; save it as CSV, plain or gzipped", name, kind);
  }
  if (head.find("\0\0"sv) != head.npos && head.find('\0') < head.find_first_of("\r\n")) {
    fail("{} is a binary file, not text; save it as CSV, plain or gzipped", name);
  }
}

/// Removes a byte-order mark and returns the charset that it stands for, if there is one.
std::string take_byte_order_mark(std::string& head) {
  using namespace std::string_view_literals;
  static constexpr std::array<std::pair<std::string_view, const char*>, 5> marks{{
      {"\xEF\xBB\xBF", "UTF-8"},
      {"\xFF\xFE\0\0"sv, "UTF-32LE"},
      {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE", "UTF-16LE"},
      {"\xFE\xFF", "UTF-16BE"},
  }};
  for (const auto& [mark, charset] : marks) {
    if (!head.starts_with(mark)) continue;
    head.erase(0, mark.size());
    return charset;
  }
  return {};
}

/// Without a mark, UTF-16 and UTF-32 show in the zero bytes beside every digit and separator.
std::string guess_wide_charset(std::string_view head) {
  std::array<std::size_t, 4> places{};
  for (std::size_t i = 0; i < head.size(); ++i) places[i % 4] += head[i] == '\0' ? 1 : 0;
  const std::size_t units = head.size() / 4;
  if (units > 1 && places[3] == units && 2 * places[2] > units && 8 * places[0] < units)
    return "UTF-32LE";
  if (units > 1 && places[0] >= units && 2 * places[1] > units && 8 * places[3] < units)
    return "UTF-32BE";
  const std::array zeros{places[0] + places[2], places[1] + places[3]};
  if (4 * zeros[1] > head.size() && 8 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > head.size() && 8 * zeros[1] < zeros[0]) return "UTF-16BE";
  return {};
}

bool is_gzip(std::string_view head) { return head.starts_with("\x1F\x8B"); }

/// For bytes that have yet to be unzipped or converted.
void check_could_be_text(std::string head, const std::string& name) {
  if (is_gzip(head) || is_zip(head) || !take_byte_order_mark(head).empty()) return;
  if (guess_wide_charset(head).empty()) check_is_text(head, name);
}

}  // namespace

void refer_to_python(const std::string& name, std::string_view kind, std::string_view reader) {
  fail(
      "{} is {}; save it as CSV, or fit it from Python: read it with {}, and give its columns "
      "to navereg.AsymmetricRidgeCV().fit(X, y)",
      name, kind, reader);
}

struct Input::Store {
  std::string name;
  std::uint64_t size = 0;
  // One of these holds the bytes. A path is opened for each pass, as there may be thousands.
  std::string path;
  std::string memory;
  system::File copy;

  void copy_from(const system::File& pipe) {
    constexpr std::size_t most_in_memory = std::size_t{8} << 20;
    std::string piece(piece_bytes, '\0');
    while (const std::size_t count = pipe.read(piece)) {
      memory.append(piece, 0, count);
      size += count;
      if (size <= most_in_memory) continue;
      if (!copy) {
        check_could_be_text(memory.substr(0, piece_bytes), name);
        copy = system::File::temporary("a temporary copy of " + name + " (see TMPDIR)");
      }
      copy.write(memory);
      memory.clear();
    }
  }
};

Input Input::open(const std::string& path) {
  auto store = std::make_shared<Store>();
  store->name = path == "-" ? "standard input" : path;
  const auto file = system::File::open(path, store->name);
  if (const std::uint64_t size = file.size(); size > 0 && path != "-") {
    store->path = path;
    store->size = size;
  } else {
    store->copy_from(file);
  }
  return Input(std::move(store));
}

Input Input::from_memory(std::string bytes, std::string name) {
  auto store = std::make_shared<Store>();
  store->name = std::move(name);
  store->size = bytes.size();
  store->memory = std::move(bytes);
  return Input(std::move(store));
}

const std::string& Input::name() const { return store_->name; }
std::uint64_t Input::size() const { return store_->size; }

/// Stops at the size that the file first had, so that every pass sees the same rows.
class RawBytes : public ByteStream {
 public:
  explicit RawBytes(const Input& input) : store_(input.store_) {
    if (!store_->path.empty()) file_ = system::File::open(store_->path, store_->name);
  }

  std::size_t read(char* buffer, std::size_t capacity) override {
    const std::size_t wanted = std::min<std::uint64_t>(capacity, store_->size - position_);
    const system::File& file = file_ ? file_ : store_->copy;
    if (wanted == 0) return 0;
    const std::size_t count = file ? file.read_at(position_, {buffer, wanted})
                                   : store_->memory.copy(buffer, wanted, position_);
    if (count == 0) fail("{} became shorter while it was being read", store_->name);
    position_ += count;
    return count;
  }

  [[nodiscard]] std::uint64_t position() const { return position_; }

 private:
  std::shared_ptr<const Input::Store> store_;
  system::File file_;
  std::uint64_t position_ = 0;
};

std::string Input::first_bytes(std::uint64_t count) const {
  std::string bytes(std::min(count, size()), '\0');
  RawBytes raw(*this);
  for (std::size_t done = 0; done < bytes.size();)
    done += raw.read(&bytes[done], bytes.size() - done);
  return bytes;
}

namespace {

/// Lets the first bytes of a stream be examined before they are read.
class Peeked : public ByteStream {
 public:
  explicit Peeked(std::unique_ptr<ByteStream> from) : from_(std::move(from)) {
    std::array<char, 256> piece{};
    while (head.size() < piece.size()) {
      const std::size_t count = from_->read(piece.data(), piece.size());
      if (count == 0) break;
      head.append(piece.data(), count);
    }
  }

  std::size_t read(char* buffer, std::size_t capacity) override {
    if (head.empty()) return from_->read(buffer, capacity);
    const std::size_t count = head.copy(buffer, capacity);
    head.erase(0, count);
    return count;
  }

  std::string head;

 private:
  std::unique_ptr<ByteStream> from_;
};

class Unzipped : public ByteStream {
 public:
  Unzipped(std::unique_ptr<ByteStream> from, std::string name)
      : from_(std::move(from)), name_(std::move(name)) {
    constexpr int gzip_only = 16;
    if (inflateInit2(&zip_, MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
  }
  ~Unzipped() override { inflateEnd(&zip_); }

  std::size_t read(char* buffer, std::size_t capacity) override {
    const auto room = static_cast<uInt>(std::min(capacity, std::size_t{1} << 30));
    zip_.next_out = reinterpret_cast<Bytef*>(buffer);
    zip_.avail_out = room;
    while (zip_.avail_out == room) {
      if (zip_.avail_in == 0) {
        zip_.next_in = reinterpret_cast<Bytef*>(piece_.data());
        zip_.avail_in = from_->read(piece_.data(), piece_.size());
        if (zip_.avail_in == 0 && member_ended_) break;
      }
      // Tapes and some archivers pad the end with zeros.
      if (member_ended_ && *zip_.next_in == 0) {
        ++zip_.next_in;
        --zip_.avail_in;
        continue;
      }
      // Files joined with `cat` or written by bgzip hold several members.
      if (member_ended_) inflateReset(&zip_);
      const int status = inflate(&zip_, Z_NO_FLUSH);
      member_ended_ = status == Z_STREAM_END;
      if (status == Z_BUF_ERROR) fail("{} is a truncated gzip file: it ends too early", name_);
      if (status != Z_OK && !member_ended_) {
        fail("{} is a damaged gzip file: {}", name_, zip_.msg ? zip_.msg : zError(status));
      }
    }
    return room - zip_.avail_out;
  }

 private:
  std::unique_ptr<ByteStream> from_;
  std::string name_;
  std::string piece_ = std::string(piece_bytes, '\0');
  z_stream zip_{};
  bool member_ended_ = false;
};

class Converted : public ByteStream {
 public:
  Converted(std::unique_ptr<ByteStream> from, std::string name, std::string charset)
      : from_(std::move(from)),
        name_(std::move(name)),
        charset_(std::move(charset)),
        converter_(iconv_open("UTF-8", charset_.c_str())) {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
      fail("the character set {} is not known; `iconv -l` lists those that are",
           in_quotes(charset_));
    }
  }
  ~Converted() override { iconv_close(converter_); }

  std::size_t read(char* buffer, std::size_t capacity) override {
    char* out = buffer;
    while (out == buffer) {
      const bool more = refill();
      if (pending_.empty()) {
        // Some character sets hold a letter back, in case an accent follows.
        iconv(converter_, nullptr, nullptr, &out, &capacity);
        break;
      }
      char* in = pending_.data();
      std::size_t left = pending_.size();
      const bool stopped = iconv(converter_, &in, &left, &out, &capacity) == std::size_t(-1);
      const bool invalid = stopped && (errno == EILSEQ || (errno == EINVAL && !more));
      line_ += std::count(buffer, out, '\n');
      if (invalid) {
        fail("{}, line {}: the text is not valid {}; see {}", name_, line_, charset_,
             mention("charset"));
      }
      pending_.erase(0, pending_.size() - left);
    }
    return out - buffer;
  }

 private:
  bool refill() {
    const std::size_t kept = pending_.size();
    if (kept >= piece_bytes) return true;
    pending_.resize(kept + piece_bytes);
    pending_.resize(kept + from_->read(pending_.data() + kept, piece_bytes));
    return pending_.size() > kept;
  }

  std::unique_ptr<ByteStream> from_;
  std::string name_;
  std::string charset_;
  iconv_t converter_;
  std::string pending_;
  std::size_t line_ = 1;
};

}  // namespace

TextStream::TextStream(const Input& input, const std::string& charset) {
  auto raw = std::make_unique<RawBytes>(input);
  raw_ = raw.get();
  auto text = std::make_unique<Peeked>(std::move(raw));
  if (is_gzip(text->head)) {
    text = std::make_unique<Peeked>(std::make_unique<Unzipped>(std::move(text), input.name()));
  }
  std::string found = take_byte_order_mark(text->head);
  const bool marked_utf8 = found == "UTF-8";
  if (found.empty()) found = charset.empty() ? guess_wide_charset(text->head) : charset;
  if (found.empty()) check_is_text(text->head, input.name());
  stream_ = std::move(text);
  if (!found.empty() && !marked_utf8) {
    stream_ = std::make_unique<Converted>(std::move(stream_), input.name(), found);
  }
}

std::uint64_t TextStream::position() const { return raw_->position(); }

}  // namespace navereg::table
