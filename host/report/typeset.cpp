// A formula is typeset from its leaves up. Each piece knows how tightly it binds, so that the piece
// above can add brackets. Print differs from R's notation in three ways: a test that serves as a
// number becomes an indicator, a number that serves as a test is compared with 0, and an ifelse()
// at the top becomes a line for each case.
#include "host/report/typeset.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cctype>
#include <cmath>
#include <map>

#include "host/formula/functions.hpp"
#include "host/report/html.hpp"
#include "host/report/model/time_wording.hpp"

namespace msmsim {
namespace {

constexpr Spelling kItalic{"<i>{}</i>", "\\mathit{{{}}}"};
constexpr Spelling kUpright{"{}", "\\operatorname{{{}}}"};
constexpr Spelling kWords{"{}", "\\text{{{}}}"};
constexpr Spelling kSuperscript{"{}<sup>{}</sup>", "{}^{{{}}}"};
constexpr Spelling kCoefficient{"{}&#8239;{}", "{}\\,{}"};
constexpr Spelling kTimes{"{} &#183; {}", "{} \\cdot {}"};
constexpr Spelling kMinus{"&#8722;", "-"};
constexpr Spelling kIsDrawnFrom{"~", "\\sim"};
constexpr Spelling kNormalCdf{"&#934;", "\\Phi"};

const Spelling* find_comparison(const Expression& expression) {
  static const std::map<std::string, Spelling> signs{
      {"<", {"{} &lt; {}", "{} < {}"}},     {">", {"{} &gt; {}", "{} > {}"}},
      {"<=", {"{} &le; {}", "{} \\le {}"}}, {">=", {"{} &ge; {}", "{} \\ge {}"}},
      {"==", {"{} = {}", "{} = {}"}},       {"!=", {"{} &ne; {}", "{} \\ne {}"}}};
  const auto found = signs.find(expression.name);
  return found == signs.end() ? nullptr : &found->second;
}

bool joins_tests(const Expression& part) { return part.is_call("&") || part.is_call("|"); }

bool is_test(const Expression& part) {
  return find_comparison(part) != nullptr || joins_tests(part) || part.is_call("!");
}

// HTML and LaTeX call these letters by the same names.
bool is_greek(std::string_view name) {
  constexpr std::string_view kLetters =
      " alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi "
      "chi psi omega ";
  return kLetters.find(fmt::format(" {} ", name)) != std::string_view::npos;
}

std::string escape_latex(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '_' ? "\\_" : c == '|' ? "$|$" : std::string(1, c);
  return escaped;
}

class Typesetter {
 public:
  Typesetter(const Model& model, Markup markup, const Statement& statement)
      : model_(model), markup_(markup), statement_(statement), time_(wording_of(*model.schedule)) {}

  std::vector<TypesetLine> to_lines() const {
    if (const Parameter* parameter = statement_.parameter) {
      const std::string formula =
          statement_.formula != nullptr ? value(*statement_.formula).text + " = " : "";
      return {{.left = constant(parameter->name),
               .relation = "=",
               .right = formula + number(parameter->value).text}};
    }
    const Variable* subject = statement_.variable;
    std::vector<TypesetLine> lines =
        statement_.formula != nullptr
            ? cases_of(*statement_.formula)
            : std::vector<TypesetLine>{
                  {.relation = spell(kIsDrawnFrom), .right = words(origin_of_column(*subject))}};
    lines[0].left = subject != nullptr ? variable(*subject, 0).text : words(statement_.words);
    if (subject != nullptr) add_notes(*subject, lines.back().condition);
    return lines;
  }

 private:
  enum class Binding { sum, quotient, product, power, atom };
  struct Piece {
    std::string text;
    Binding binding = Binding::atom;
  };

  template <class... Parts>
  std::string spell(const Spelling& spelling, const Parts&... parts) const {
    return fmt::format(fmt::runtime(markup_ == Markup::html ? spelling.html : spelling.latex),
                       parts...);
  }
  std::string escaped(std::string_view text) const {
    return markup_ == Markup::html ? escape_html(text) : escape_latex(text);
  }
  std::string words(std::string_view text) const { return spell(kWords, escaped(text)); }

  std::string symbol(std::string_view name) const {
    return is_greek(name) ? spell({"<i>&{};</i>", "\\{}"}, name) : spell(kItalic, escaped(name));
  }

  // The 0 of b0 is a subscript, unless that would read as a variable b at visit 0.
  std::string constant(const std::string& name) const {
    const std::string stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    const bool is_letter = stem.size() == 1 || is_greek(stem);
    if (stem == name || !is_letter || model_.find_variable(stem) != nullptr) return symbol(name);
    return spell(kSubscript, symbol(stem), name.substr(stem.size()));
  }

  Piece number(double given) const {
    const std::string digits = fmt::format("{}", std::abs(given));
    const std::string sign = given < 0 ? spell(kMinus) : "";
    const std::size_t e = digits.find('e');
    if (e == std::string::npos) return {sign + digits};
    const std::string power =
        spell(kSuperscript, "10", number(std::stoi(digits.substr(e + 1))).text);
    return {sign + spell(kTimes, digits.substr(0, e), power), Binding::product};
  }

  std::string moment() const {
    return statement_.when == When::first_visit ? "0" : symbol(time_.now);
  }

  Piece variable(const Variable& shown, std::uint32_t lag) const {
    if (lag > 0 && statement_.when == When::first_visit) return {"0"};
    const std::string name = symbol(shown.name);
    if (!shown.changes() && lag == 0) return {name};
    std::string moment = this->moment();
    if (lag > 0) moment += spell(kMinus) + time_.steps_back(lag);
    return {spell(time_.variable_at, name, moment)};
  }

  static std::string bracketed_below(const Piece& piece, Binding least) {
    return piece.binding < least ? "(" + piece.text + ")" : piece.text;
  }
  // Where a leading minus would follow another sign, or be raised to a power.
  std::string unsigned_operand(const Piece& piece, Binding least) const {
    return piece.text.starts_with(spell(kMinus)) ? "(" + piece.text + ")"
                                                 : bracketed_below(piece, least);
  }

  Piece product(const Expression& call) const {
    const Expression& first = call.arguments[0];
    const Piece left = value(first);
    const std::string right = unsigned_operand(value(call.arguments[1]), Binding::product);
    const bool is_negated = first.is_call("-") && first.arguments.size() == 1;
    const bool is_coefficient =
        (is_negated ? first.arguments[0] : first).kind == Expression::Kind::number &&
        std::isdigit(static_cast<unsigned char>(right[0])) == 0;
    return {spell(is_coefficient ? kCoefficient : kTimes, bracketed_below(left, Binding::product),
                  right),
            Binding::product};
  }

  Piece operation(const Expression& call) const {
    if (call.name == "*") return product(call);
    const Piece left = value(call.arguments[0]);
    const std::string sign = call.name == "-" ? spell(kMinus) : call.name;
    if (call.arguments.size() == 1) {
      return {sign + unsigned_operand(left, Binding::product), Binding::product};
    }
    const Piece right = value(call.arguments[1]);
    if (call.name == "^") {
      return {spell(kSuperscript, unsigned_operand(left, Binding::atom), right.text),
              Binding::power};
    }
    if (call.name == "/") {
      return {
          bracketed_below(left, Binding::product) + "/" + unsigned_operand(right, Binding::power),
          Binding::quotient};
    }
    return {fmt::format("{} {} {}", left.text, sign, unsigned_operand(right, Binding::quotient)),
            Binding::sum};
  }

  std::string function_name(const Expression& call) const {
    if (call.name == "pnorm") return spell(kNormalCdf);
    if (call.name == "qnorm") return spell(kSuperscript, spell(kNormalCdf), number(-1).text);
    std::string name = call.name;
    if (is_draw(call)) name[0] = static_cast<char>(std::toupper(name[0]));
    return spell(kUpright, escaped(name));
  }

  Piece function(const Expression& call) const {
    if (call.name == "ifelse") {
      return {fmt::format("({}{}{}{}{})", value(call.arguments[1]).text, words(" if "),
                          test(call.arguments[0]), words(", else "),
                          value(call.arguments[2]).text)};
    }
    std::vector<std::string> arguments;
    const Expression shown = with_shown_arguments(call);
    arguments.reserve(shown.arguments.size());
    for (const Expression& argument : shown.arguments) {
      arguments.push_back((argument.label.empty() ? "" : words(argument.label) + " = ") +
                          value(argument).text);
    }
    return {fmt::format("{}({})", function_name(call), fmt::join(arguments, ", "))};
  }

  Piece value(const Expression& part) const {
    if (part.kind == Expression::Kind::number) return number(part.number);
    if (part.is_name("t") && !statement_.has_running_time)
      return {spell(time_.time_at, symbol("t"), moment())};
    if (part.kind == Expression::Kind::name) {
      const Variable* named = model_.find_variable(part.name);
      return named != nullptr ? variable(*named, 0) : Piece{constant(part.name)};
    }
    if (part.is_call("lag")) {
      return variable(*model_.find_variable(part.arguments[0].name), lag_depth(part, model_));
    }
    if (is_test(part)) return {fmt::format("{}({})", spell(kUpright, "I"), test(part))};
    return find_function(part.name) != nullptr ? function(part) : operation(part);
  }

  std::string test(const Expression& part) const {
    if (const Spelling* comparison = find_comparison(part)) {
      return spell(*comparison, value(part.arguments[0]).text, value(part.arguments[1]).text);
    }
    if (part.is_call("!")) return fmt::format("{}({})", words("not "), test(part.arguments[0]));
    if (!joins_tests(part)) return spell({"{} &ne; 0", "{} \\ne 0"}, value(part).text);
    const auto side = [&](const Expression& inner) {
      const bool is_mixed = joins_tests(inner) && inner.name != part.name;
      return is_mixed ? "(" + test(inner) + ")" : test(inner);
    };
    return side(part.arguments[0]) + words(part.name == "&" ? " and " : " or ") +
           side(part.arguments[1]);
  }

  std::vector<TypesetLine> cases_of(const Expression& formula) const {
    std::vector<TypesetLine> lines;
    const auto add = [&](const Expression& result, const std::string& condition) {
      lines.push_back({.relation = is_draw(result) ? spell(kIsDrawnFrom) : "=",
                       .right = value(result).text,
                       .condition = condition});
    };
    const Expression* rest = &formula;
    for (; rest->is_call("ifelse"); rest = &rest->arguments[2]) {
      add(rest->arguments[1], words(lines.empty() ? "if " : "else if ") + test(rest->arguments[0]));
    }
    add(*rest, lines.empty() ? "" : words("otherwise"));
    return lines;
  }

  void add_notes(const Variable& subject, std::string& condition) const {
    std::vector<std::string> notes = notes_on(subject);
    const std::string when = statement_.when == When::later_visits ? time_.when_drawn(subject) : "";
    if (!when.empty()) notes.insert(notes.begin(), when);
    if (notes.empty()) return;
    condition += words(fmt::format("{}({})", condition.empty() ? "" : " ", fmt::join(notes, "; ")));
  }

  const Model& model_;
  Markup markup_;
  const Statement& statement_;
  TimeWording time_;
};

}  // namespace

std::vector<TypesetLine> typeset(const Statement& statement, const Model& model, Markup markup) {
  return Typesetter(model, markup, statement).to_lines();
}

std::string to_latex(const std::vector<MechanismPart>& parts, const Model& model) {
  std::string text = "% Needs \\usepackage{amsmath}\n";
  for (const MechanismPart& part : parts) {
    std::vector<std::string> rows;
    for (const Statement& statement : part.statements) {
      for (const TypesetLine& line : typeset(statement, model, Markup::latex)) {
        rows.push_back(fmt::format("  {} &{} {}{}{}", line.left, line.relation, line.right,
                                   line.condition.empty() ? "" : " && ", line.condition));
      }
    }
    if (rows.empty()) continue;
    text += fmt::format("\n{}:\n\\begin{{align*}}\n{}\n\\end{{align*}}\n", part.heading,
                        fmt::join(rows, " \\\\\n"));
  }
  return text;
}

}  // namespace msmsim
