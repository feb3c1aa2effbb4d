#include "host/formula/tokens.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/real_text.hpp"
#include "host/base/utf8.hpp"

namespace msmsim {
namespace {

struct Spelling {
  std::string_view written, meaning;
};

// Longer spellings come first. An empty meaning is white space.
// clang-format off
constexpr Spelling kSpellings[] = {
    {"**", "^"}, {"&&", "&"}, {"||", "|"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="},
    {"%%", "%%"}, {"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"<", "<"}, {">", ">"},
    {"&", "&"}, {"|", "|"}, {"!", "!"}, {"(", "("}, {")", ")"}, {",", ","}, {"=", "="},
    {"\u2212", "-"}, {"\u2013", "-"}, {"\u2010", "-"}, {"\u2011", "-"}, {"\u00d7", "*"},
    {"\u00b7", "*"}, {"\u22c5", "*"}, {"\u2217", "*"}, {"\u00f7", "/"}, {"\u2264", "<="},
    {"\u2265", ">="}, {"\u2260", "!="},
    {" ", ""}, {"\t", ""}, {"\r", ""}, {"\n", ""}, {"\u00a0", ""}, {"\u2002", ""}, {"\u2003", ""},
    {"\u2009", ""}, {"\u200a", ""}, {"\u200b", ""}, {"\u202f", ""}};
// clang-format on

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::size_t character_length(std::string_view text) {
  std::size_t length = 1;
  while (length < text.size() && continues_character(text[length])) {
    ++length;
  }
  return length;
}

// The length of the letter that starts the text, or 0. Beyond ASCII, all but the blocks of
// punctuation and symbols count as letters.
std::size_t letter_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return (lead | 0x20) >= 'a' && (lead | 0x20) <= 'z' ? 1 : 0;
  const std::string_view character = text.substr(0, character_length(text));
  const bool subscript = character >= "\u2080" && character <= "\u2089";
  const bool symbol = (character < "\u00c0" && character != "\u00b5") || character == "\u00d7" ||
                      character == "\u00f7" || (character >= "\u2000" && character < "\u2c00") ||
                      (character >= "\u3000" && character < "\u3040") ||
                      (character >= "\ufe00" && character <= "\uffff");
  return symbol && !subscript ? 0 : character.size();
}

std::size_t name_length(std::string_view text) {
  const bool starts = letter_length(text) > 0 ||
                      (text[0] == '.' && text.size() > 1 && letter_length(text.substr(1)) > 0);
  std::size_t length = 0;
  while (starts && length < text.size()) {
    const char c = text[length];
    const std::size_t step =
        is_digit(c) || c == '.' || c == '_' ? 1 : letter_length(text.substr(length));
    if (step == 0) break;
    length += step;
  }
  return length;
}

// Where each byte of the formula stands in the source. Escapes make the two differ in length.
std::vector<std::size_t> source_offsets(std::string_view formula, const Span& written) {
  const std::string_view raw = written.text();
  std::vector<std::size_t> offsets;
  std::size_t at = 0;
  for (const unsigned char byte : formula) {
    const std::size_t found = raw.find(static_cast<char>(byte), at);
    const bool near = found != std::string_view::npos &&
                      (found == at || raw[at] != '\\' || (byte > ' ' && byte < 0x80));
    if (near) at = found;
    offsets.push_back(written.begin + at);
    if (near) ++at;
  }
  offsets.push_back(written.begin + at);
  return offsets;
}

std::string_view hint_for(std::string_view character) {
  if (character == "[" || character == "]") {
    return "Write lag(V) for an earlier value, and pick(i, v0, v1, ...) to choose by index.";
  }
  if (character == "~") return "Write a draw as in L = \"normal(0, 1)\".";
  if (character == "{" || character == "}") return "Use round brackets.";
  if (character == ":") return "Write a product with *.";
  if (character == "%") {
    return "Of R's operators with %, msmsim has only the remainder x %% y. For x %/% y write "
           "floor(x/y), and for %in% join comparisons with |.";
  }
  if (character == "\u00b2" || character == "\u00b3") return "Write a power with ^.";
  if (character == "#") return "Put the comment after the closing quote.";
  if (character == "\"" || character == "'" || (character >= "\u2018" && character <= "\u201f")) {
    return "A formula holds no text, and stands inside one pair of straight quotes.";
  }
  return "A formula holds numbers, names, functions and + - * / ^ < > == != & | !.";
}

}  // namespace

bool is_valid_name(std::string_view name) {
  return !name.empty() && name_length(name) == name.size();
}

std::vector<Token> tokenize(std::string_view formula, const Span& written, Dialect dialect) {
  const std::vector<std::size_t> offsets = source_offsets(formula, written);
  std::vector<Token> tokens;
  for (std::size_t at = 0; at < formula.size();) {
    const std::string_view rest = formula.substr(at);
    const auto take = [&](std::size_t length) {
      Span span{written.source, offsets[at], std::min(offsets[at + length - 1] + 1, written.end)};
      at += length;
      return span;
    };
    const auto* sign = std::ranges::find_if(
        kSpellings, [&](const Spelling& spelling) { return rest.starts_with(spelling.written); });
    if (sign != std::end(kSpellings)) {
      const Span span = take(sign->written.size());
      if (!sign->meaning.empty()) {
        tokens.push_back({.kind = Token::Kind::sign,
                          .text = std::string(sign->meaning),
                          .number = 0,
                          .span = span});
      }
    } else if (dialect == Dialect::terms && (rest[0] == ':' || rest[0] == '~')) {
      tokens.push_back(
          {.kind = Token::Kind::sign, .text = {rest[0]}, .number = 0, .span = take(1)});
    } else if (dialect == Dialect::terms && (rest[0] == '"' || rest[0] == '\'')) {
      const std::size_t closing = rest.find(rest[0], 1);
      if (closing == std::string_view::npos)
        throw InputError(take(1), "this quote is never closed");
      tokens.push_back({.kind = Token::Kind::text,
                        .text = std::string(rest.substr(0, closing + 1)),
                        .number = 0,
                        .span = take(closing + 1)});
    } else if (rest[0] == '`') {
      const std::size_t closing = rest.find('`', 1);
      if (closing == std::string_view::npos)
        throw InputError(take(1), "this backtick is never closed");
      if (closing == 1 || rest[1] == '#') {
        throw InputError(take(closing + 1), "a name cannot be empty, or start with #",
                         "Rename the column.");
      }
      const std::string_view name = rest.substr(1, closing - 1);
      const bool is_plain = is_valid_name(name) && name != "TRUE" && name != "FALSE";
      tokens.push_back({.kind = Token::Kind::name,
                        .text = std::string(is_plain ? name : rest.substr(0, closing + 1)),
                        .number = 0,
                        .span = take(closing + 1)});
    } else if (dialect == Dialect::terms && rest.starts_with("%in%")) {
      throw InputError(take(4), "msmsim does not have R's %in%",
                       "Join comparisons with |, as in I(g == \"a\" | g == \"b\").");
    } else if (is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]))) {
      const auto [characters, number] = leading_real(rest);
      const std::string text(rest.substr(0, characters));
      const Span span = take(characters);
      if (!number) throw InputError(span, fmt::format("{} is out of range", text));
      tokens.push_back(
          {.kind = Token::Kind::number, .text = text, .number = *number, .span = span});
    } else if (const std::size_t length = name_length(rest); length > 0) {
      tokens.push_back({.kind = Token::Kind::name,
                        .text = std::string(rest.substr(0, length)),
                        .number = 0,
                        .span = take(length)});
    } else {
      const std::string_view character = rest.substr(0, character_length(rest));
      throw InputError(take(character.size()), fmt::format("a formula cannot hold {}", character),
                       hint_for(character));
    }
  }
  tokens.push_back({.kind = Token::Kind::end,
                    .text = "",
                    .number = 0,
                    .span = {written.source, offsets.back(), offsets.back()}});
  return tokens;
}

}  // namespace msmsim
