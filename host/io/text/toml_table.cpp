#include "host/io/text/toml_table.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/utf8.hpp"

namespace msmsim {
namespace {

// Turns the parser's lines and characters into bytes.
class Locator {
 public:
  explicit Locator(std::shared_ptr<const Source> source) : source_(std::move(source)) {
    const std::string& text = source_->text;
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (!continues_character(text[at])) characters_.push_back(at);
      if (text[at] == '\n') lines_.push_back(characters_.size());
    }
    characters_.push_back(text.size());
  }

  Span span(const toml::source_region& region) const {
    const std::size_t begin = offset(region.begin);
    return {source_, begin, std::max(begin, offset(region.end))};
  }

  std::string_view line(std::size_t number) const {
    const std::size_t begin = offset({static_cast<toml::source_index>(number), 1});
    const std::string_view rest = std::string_view(source_->text).substr(begin);
    return rest.substr(0, rest.find('\n'));
  }

 private:
  std::size_t offset(toml::source_position position) const {
    if (!position) return 0;
    const std::size_t line_start = lines_[std::min<std::size_t>(position.line, lines_.size()) - 1];
    return characters_[std::min(line_start + position.column - 1, characters_.size() - 1)];
  }

  std::shared_ptr<const Source> source_;
  std::vector<std::size_t> characters_, lines_{0};
};

TomlEntry convert(const toml::node& node, const Locator& locator, const std::string& key,
                  const Span& key_span) {
  TomlEntry entry{.key = key, .key_span = key_span, .span = locator.span(node.source())};
  if (const toml::table* table = node.as_table()) {
    entry.kind = TomlEntry::Kind::table;
    for (const auto& [name, child] : *table) {
      entry.children.push_back(
          convert(child, locator, std::string(name.str()), locator.span(name.source())));
    }
    std::ranges::stable_sort(entry.children, {},
                             [](const TomlEntry& e) { return e.key_span.begin; });
  } else if (const toml::array* array = node.as_array()) {
    entry.kind = TomlEntry::Kind::array;
    for (const toml::node& child : *array) {
      entry.children.push_back(convert(child, locator, key, key_span));
    }
  } else if (const auto* string = node.as_string()) {
    entry.kind = TomlEntry::Kind::string;
    entry.text = string->get();
    const std::string_view quoted = entry.span.text();
    const bool triple =
        quoted.size() >= 6 && (quoted.starts_with("\"\"\"") || quoted.starts_with("'''"));
    const std::size_t quotes = std::min<std::size_t>(triple ? 3 : 1, quoted.size() / 2);
    entry.span.begin += quotes;
    entry.span.end -= quotes;
  } else if (const auto* integer = node.as_integer()) {
    entry.kind = TomlEntry::Kind::number;
    entry.value = static_cast<double>(integer->get());
  } else if (const auto* real = node.as_floating_point()) {
    entry.kind = TomlEntry::Kind::number;
    entry.value = real->get();
  } else if (const auto* flag = node.as_boolean()) {
    entry.kind = TomlEntry::Kind::boolean;
    entry.value = flag->get() ? 1 : 0;
  }
  return entry;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t begin = text.find_first_not_of(" \t\r");
  return begin == std::string_view::npos
             ? ""
             : text.substr(begin, text.find_last_not_of(" \t\r") + 1 - begin);
}

// What the writer of a line that is not TOML most likely meant.
std::string mend(std::string_view line, std::string_view complaint) {
  const auto has = [](std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
  };
  if (has(trimmed(line), "\r")) {
    return "Lines end in a bare carriage return. Save the file with Unix or Windows line ends.";
  }
  line = trimmed(line.substr(0, line.find('#')));
  if (has(complaint, "\\u00A0")) return "This is a non-breaking space. Type a plain one.";
  if (line.starts_with("```")) return "Remove the lines of backticks.";
  const std::size_t equals = line.find('=');
  if (has(complaint, "redefine")) return "Each key and each table may be given only once.";
  if (has(line, "\u201c") || has(line, "\u201d") || has(line, "\u2018") || has(line, "\u2019")) {
    return "This line has curly quotes. Use straight ones: \".";
  }
  if (line.starts_with('[')) {
    return "A table starts with its name alone on a line, as in [outcome].";
  }
  if (equals == std::string_view::npos || has(line.substr(0, equals), "<-")) {
    return "Write name = \"formula\". A formula of several lines needs three quotes: \"\"\".";
  }
  const std::string_view key = trimmed(line.substr(0, equals));
  const std::string_view value = trimmed(line.substr(equals + 1));
  if (std::ranges::any_of(key, [](unsigned char byte) { return byte >= 0x80; }) &&
      !has(key, "\"")) {
    return fmt::format("A name with accents needs quotes: \"{}\" = ...", key);
  }
  if (has(complaint, "escape") || has(complaint, "unicode")) {
    return "Write a path with / between folders, or put it in single quotes.";
  }
  if (value.empty()) return "A value must follow =.";
  if (value == "TRUE" || value == "FALSE") return "Outside formulas, write true or false.";
  if (value.starts_with("c(")) return "Write a list in square brackets, as in [0, 1, 2].";
  if (value.starts_with('"')) {
    return "Close the quotes on this line. A formula of several lines needs three quotes: \"\"\".";
  }
  if (value.starts_with('{') || value.starts_with('[')) {
    return "Check the commas, quotes and brackets.";
  }
  if (value.find_first_not_of("0123456789.,+-eE\u2212") == std::string_view::npos) {
    return "Write a number as in -0.5: a plain minus, a point, and a digit on each side of it.";
  }
  return fmt::format("A formula needs quotes: {} = \"{}\"", key, value);
}

// The place after the string that starts here.
std::size_t after_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string closing(text.substr(at, 3) == std::string(3, quote) ? 3 : 1, quote);
  for (at += closing.size(); at < text.size() && text.substr(at, closing.size()) != closing; ++at) {
    if (quote == '"' && text[at] == '\\') ++at;
  }
  // Up to two quotes before three closing ones belong to the string.
  return closing.size() == 1 ? at + 1 : text.find_first_not_of(quote, at);
}

// The parser limits the nesting of brackets, but would follow a dotted key until the stack ends.
void reject_long_keys(const std::shared_ptr<const Source>& source) {
  const std::string_view text = source->text;
  int dots = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    dots = c == '=' || c == ',' || c == '\n' ? 0 : dots + (c == '.' ? 1 : 0);
    if (dots > limits::kKeyParts) {
      throw InputError({source, at, at + 1},
                       fmt::format("this has more than {} dots outside quotes, which is the limit",
                                   limits::kKeyParts),
                       "A formula needs quotes, and so does a name with dots.");
    }
    at = c == '#' ? text.find('\n', at) : c == '"' || c == '\'' ? after_string(text, at) : at + 1;
  }
}

constexpr const char* kOneValue = "Give one value, not a list.";

std::string hint_for_number(const TomlEntry& entry) {
  if (entry.kind == TomlEntry::Kind::array) {
    return fmt::format(
        "{} To try several values of a parameter, list them under [scenarios] in a study file.",
        kOneValue);
  }
  if (entry.kind != TomlEntry::Kind::string) return "";
  const bool is_quoted_number =
      entry.text.find_first_not_of("0123456789.+-eE ") == std::string::npos;
  return is_quoted_number ? "Write it without quotes, as in 0.5."
                          : "It cannot be text or a formula. Write its value, as in 0.5.";
}

}  // namespace

const TomlEntry* TomlEntry::find(std::string_view name) const {
  const auto found = std::ranges::find(children, name, &TomlEntry::key);
  return found == children.end() ? nullptr : &*found;
}

const TomlEntry& TomlEntry::required(std::string_view name, std::string_view hint) const {
  if (const TomlEntry* entry = find(name)) return *entry;
  throw InputError(key_span,
                   key.empty() ? fmt::format("the file needs the table [{}]", name)
                               : fmt::format("{} needs {}", key, name),
                   hint);
}

const TomlEntry& TomlEntry::one_of(std::string_view first, std::string_view second,
                                   std::string_view hint) const {
  const TomlEntry* a = find(first);
  const TomlEntry* b = find(second);
  const std::string owner = key.empty() ? "the model" : "[" + key + "]";
  if (a != nullptr && b != nullptr) {
    throw InputError(b->key_span, fmt::format("{} has both {} and {}", owner, first, second), hint);
  }
  if (a == nullptr && b == nullptr) {
    throw InputError(key_span, fmt::format("{} needs {} or {}", owner, first, second), hint);
  }
  return a != nullptr ? *a : *b;
}

const std::vector<TomlEntry>& TomlEntry::table(const std::vector<std::string>& allowed) const {
  if (kind != Kind::table) {
    throw InputError(key_span, key + " must be a table",
                     fmt::format("Write [{}] on a line, and its keys below.", key));
  }
  for (const TomlEntry& child : children) {
    if (allowed.empty() || std::ranges::find(allowed, child.key) != allowed.end()) continue;
    throw InputError(child.key_span,
                     fmt::format("unknown key {}{}", child.key, key.empty() ? "" : " in " + key),
                     suggest_or_list(child.key, allowed, "keys here"));
  }
  return children;
}

const std::vector<TomlEntry>& TomlEntry::array() const {
  if (kind != Kind::array) {
    throw InputError(span, key + " must be a list", "Write it in square brackets, with commas.");
  }
  return children;
}

const std::string& TomlEntry::string() const {
  if (kind == Kind::string) return text;
  throw InputError(span, key + " must be text",
                   kind == Kind::array   ? kOneValue
                   : kind == Kind::table ? ""
                                         : "Put it in quotes.");
}

std::size_t TomlEntry::choice(const std::vector<std::string>& names, std::string_view what) const {
  const auto found = std::ranges::find(names, string());
  if (found != names.end()) return found - names.begin();
  throw InputError(span, fmt::format("unknown {} {}", key, text),
                   suggest_or_list(text, names, what));
}

double TomlEntry::number() const {
  if (kind != Kind::number || !std::isfinite(value)) {
    throw InputError(span, key + " must be a finite number", hint_for_number(*this));
  }
  return value;
}

std::uint32_t TomlEntry::count(std::uint32_t least, std::uint32_t most) const {
  if (kind != Kind::number || value != std::floor(value) || value < least || value > most) {
    throw InputError(span, fmt::format("{} must be a whole number from {} to {}", key, least, most),
                     hint_for_number(*this));
  }
  return static_cast<std::uint32_t>(value);
}

bool TomlEntry::boolean() const {
  if (kind != Kind::boolean) {
    throw InputError(span, key + " must be true or false",
                     kind == Kind::string ? "Write it in small letters, without quotes." : "");
  }
  return value != 0;
}

TomlEntry parse_toml(const std::shared_ptr<const Source>& source) {
  reject_long_keys(source);
  const Locator locator(source);
  try {
    return convert(toml::parse(source->text), locator, "", {source, 0, 0});
  } catch (const toml::parse_error& error) {
    throw InputError(locator.span(error.source()),
                     fmt::format("this is not valid TOML ({})", error.description()),
                     mend(locator.line(error.source().begin.line), error.description()));
  }
}

}  // namespace msmsim
