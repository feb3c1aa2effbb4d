#include "host/io/tables/records.hpp"

#include <fmt/format.h>

#include <utility>

#include "host/base/error.hpp"
#include "host/base/limits.hpp"

namespace msmsim {
namespace {

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](unsigned char byte) { return byte > ' ' && byte < 0x80; };
  if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) return text;
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" ", "\t", "\u00a0"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

// Appends the text of the quoted field that starts at `at`, and returns the place after it.
std::size_t unquote(std::string_view record, std::size_t at, std::string& text) {
  for (++at; at < record.size(); ++at) {
    if (record[at] == '"') {
      ++at;
      if (at == record.size() || record[at] != '"') return at;
    }
    text += record[at];
  }
  return std::string_view::npos;
}

}  // namespace

Records::Records(const std::string& name, Pieces pieces)
    : name_(name), pieces_(std::move(pieces)), decoder_(name) {}

bool Records::refill() {
  if (ended_) return false;
  buffer_.erase(0, std::exchange(at_, 0));
  if (buffer_.size() > limits::kRowBytes) {
    throw InputError(fmt::format(
        "{}, line {}: a row is longer than {} MB, which is the limit.\nLook for a quote that is "
        "never closed.",
        name_, next_line_, limits::kRowBytes >> 20));
  }
  const std::string_view piece = pieces_();
  buffer_ += decoder_.decode(piece);
  ended_ = piece.empty();
  return true;
}

bool Records::next(std::string_view& record) { return next(record, Quotes::paired); }

bool Records::next_line(std::string_view& line) { return next(line, Quotes::ignored); }

bool Records::next(std::string_view& record, Quotes quotes) {
  std::size_t length = 0;
  std::uint64_t lines = 1;
  bool quoted = false;
  // One byte is kept in view beyond a line break, which may be half of a CRLF.
  do {
    const std::string_view rest = std::string_view(buffer_).substr(at_);
    const std::size_t end = ended_ || rest.empty() ? rest.size() : rest.size() - 1;
    for (; length < end; ++length) {
      const char c = rest[length];
      if (static_cast<unsigned char>(c) > '"') continue;
      if (c == '"' && quotes == Quotes::paired) quoted = !quoted;
      if (quoted) lines += c == '\n' ? 1 : 0;
      if (quoted || (c != '\n' && c != '\r')) continue;
      record = rest.substr(0, length);
      at_ += length + (rest.substr(length, 2) == "\r\n" ? 2 : 1);
      line_ = std::exchange(next_line_, next_line_ + lines);
      return true;
    }
  } while (refill());
  record = std::string_view(buffer_).substr(std::exchange(at_, buffer_.size()));
  line_ = next_line_;
  return !record.empty();
}

bool split_fields(std::string_view record, char delimiter, std::vector<std::string_view>& fields,
                  std::string& scratch) {
  fields.clear();
  scratch.clear();
  scratch.reserve(record.size());
  if (delimiter == ' ') record = trimmed(record);
  for (std::size_t at = 0;;) {
    while (at < record.size() && record[at] == ' ') ++at;
    const bool quoted = at < record.size() && record[at] == '"';
    const std::size_t first = scratch.size();
    if (quoted) at = unquote(record, at, scratch);
    if (at == std::string_view::npos) return false;
    std::size_t end = at;
    for (; end < record.size() && record[end] != delimiter; ++end) {
      if (record[end] == '"') return false;
    }
    const std::string_view plain = trimmed(record.substr(at, end - at));
    if (quoted && !plain.empty()) return false;
    fields.push_back(quoted ? trimmed(std::string_view(scratch).substr(first)) : plain);
    if (end == record.size()) return true;
    at = end + 1;
  }
}

}  // namespace msmsim
