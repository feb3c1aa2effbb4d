// PTX text to a Module. Declarations are laid out here; instructions are only decoded.
#include <algorithm>
#include <cctype>
#include <cstring>
#include <unordered_map>

#include "tests/ptxsim/memory.hpp"
#include "tests/ptxsim/module.hpp"
#include "tests/ptxsim/simulator.hpp"

namespace ptxsim {
namespace {
using std::string;

bool is_word_character(char c) {
  return std::isalnum(c) != 0 || (c != 0 && std::strchr("_.$%", c) != nullptr);
}

std::size_t token_length(std::string_view text) {
  if (text[0] == '"') return text.find('"', 1) + 1;
  std::size_t length = 0;
  while (length < text.size() &&
         (is_word_character(text[length]) || text.substr(length, 2) == "::")) {
    length += text[length] == ':' ? 2 : 1;
  }
  return std::max<std::size_t>(length, 1);
}

std::vector<string> tokenize(std::string_view text) {
  std::vector<string> tokens;
  text = text.substr(0, text.find('\0'));
  while (!text.empty()) {
    std::size_t length = 1;
    if (text.starts_with("//") || text.starts_with(".loc\t") || text.starts_with(".loc ") ||
        text.starts_with(".file")) {
      length = std::min(text.find('\n'), text.size());
    } else if (text.starts_with("/*")) {
      length = text.find("*/") + 2;
    } else if (std::isspace(text[0]) == 0) {
      length = token_length(text);
      tokens.emplace_back(text.substr(0, length));
    }
    text.remove_prefix(length);
  }
  return tokens;
}

Type type_of(const string& name) {
  if (name == "pred") return {'p', 1};
  const bool sized =
      name.size() > 1 && std::strchr("busf", name[0]) != nullptr && std::isdigit(name[1]) != 0;
  return sized ? Type{name[0], std::stoi(name.substr(1))} : Type{};
}

// Reads a name such as "ld.global.v4.f32".
void decode(const string& name, Instruction& instruction) {
#define PTXSIM_OP(name) {#name, Op::name##_},
#define PTXSIM_FLAG(name) {#name, Flag::name##_},
  static const std::unordered_map<string, Op> ops{PTXSIM_OPS(PTXSIM_OP)};
  static const std::unordered_map<string, Flag> flags{PTXSIM_FLAGS(PTXSIM_FLAG)};
  for (std::size_t from = 0; from < name.size();) {
    const std::size_t dot = std::min(name.find('.', from), name.size());
    const string part = name.substr(from, std::min(dot, name.find("::", from)) - from);
    if (from == 0) {
      instruction.op = ops.contains(part) ? ops.at(part) : Op::unknown;
    } else if (flags.contains(part)) {
      instruction.flags |= u64{1} << static_cast<int>(flags.at(part));
    } else if (const Type type = type_of(part); type.kind != 0) {
      (instruction.type.kind != 0 ? instruction.source : instruction.type) = type;
      if (type.bits > 64 || (type.kind == 'f' && type.bits < 32)) instruction.op = Op::unknown;
    }
    from = dot + 1;
  }
}

// The labels of one function, and the jumps to them.
struct Labels {
  std::multimap<string, int> places;
  std::map<string, std::vector<string>> tables;
  std::vector<std::pair<int, string>> jumps;

  // Inlined assembly repeats its labels, and the nearest copy is the one in scope.
  int nearest(const string& label, int from) const {
    const auto [first, last] = places.equal_range(label);
    if (first == last) fail("unknown label " + label);
    const auto closer = [&](auto& a, auto& b) {
      return std::abs(a.second - from) < std::abs(b.second - from);
    };
    return std::min_element(first, last, closer)->second;
  }

  void resolve(std::vector<Instruction>& code) const {
    for (const auto& [from, label] : jumps) {
      for (const string& name : tables.contains(label) ? tables.at(label) : std::vector{label}) {
        code[from].targets.push_back(nearest(name, from));
      }
    }
  }
};

class Parser {
 public:
  explicit Parser(std::string_view text) : tokens_(tokenize(text)), scopes_(1) {
    for (int slot = 0; const char* name : kSpecialRegisters) scopes_[0][name] = {slot++};
    scopes_[0]["WARP_SZ"] = {constant(kWarpSize)};
    scopes_[0]["_"] = {module_.registers++};
  }

  Module run() && {
    while (at_ < tokens_.size()) {
      if (peek() == ".entry" || peek() == ".func") {
        function();
      } else if (peek() == ".global" || peek() == ".const" || peek() == ".shared") {
        declaration();
      } else if (next() == ".target") {
        module_.architecture = std::stoi(next().substr(std::strlen("sm_")));
      }
    }
    return std::move(module_);
  }

 private:
  struct Symbol {
    int slot = 0;
    Span span{};
  };

  const string& peek(int ahead = 0) const { return tokens_.at(at_ + ahead); }
  const string& next() { return tokens_.at(at_++); }
  bool take(const char* token) { return peek() == token && ++at_ > 0; }
  bool at_number() const { return std::isdigit(peek()[0]) != 0 || peek() == "-"; }

  u64 number() {
    const bool negative = take("-");
    const string& token = next();
    const bool float_bits =
        token.size() > 2 && token[0] == '0' && std::strchr("fFdD", token[1]) != nullptr;
    const u64 value =
        float_bits ? std::stoull(token.substr(2), nullptr, 16) : std::stoull(token, nullptr, 0);
    return negative ? -value : value;
  }

  int constant(u64 value) {
    const auto [entry, is_new] =
        constants_.try_emplace(value, ~static_cast<int>(module_.constants.size()));
    if (is_new) module_.constants.emplace_back().fill(value);
    return entry->second;
  }

  const Symbol* find(const string& name) const {
    for (std::size_t depth = scopes_.size(); depth-- > 0;) {
      const auto entry = scopes_[depth].find(name);
      if (entry != scopes_[depth].end()) return &entry->second;
    }
    return nullptr;
  }

  Span declaration() {
    const string space = next();
    u32 alignment = 1;
    u32 element = 1;
    while (peek()[0] == '.') {
      const string word = next().substr(1);
      if (word == "align") alignment = number();
      if (type_of(word).kind != 0) element = type_of(word).bits / 8;
    }
    const string name = next();
    Span span{0, element};
    for (; take("["); take("]")) span.size *= peek() == "]" ? 0 : number();
    const auto place = [&, step = std::max(alignment, element)](u32& top) {
      span.offset = (top + step - 1) / step * step;
      top = span.offset + span.size;
      return span.offset;
    };
    u64 address = kDynamicShared;
    if (space == ".global" || space == ".const") {
      address = initialised(span.size, element);
    } else if (space != ".shared") {
      address = place(module_.local_bytes);
    } else if (span.size > 0) {
      address = kernel_ != nullptr ? place(kernel_->static_shared) : place(module_shared_);
    }
    scopes_.back()[name] = {constant(address), span};
    return span;
  }

  u64 initialised(u32 size, u32 element) {
    const u64 address = memory().allocate(size, kEveryDevice);
    u8* cursor = memory().find(address, size)->at(address);
    std::memset(cursor, 0, size);
    while (peek() != ";") {
      if (at_number()) {
        const u64 value = number();
        std::memcpy(cursor, &value, element);
        cursor += element;
      } else if (is_word_character(next()[0])) {
        fail("unsupported pointer in an initialiser");
      }
    }
    return address;
  }

  std::vector<Span> parameter_list() {
    std::vector<Span> list;
    for (bool open = take("("); open && !take(")"); take(",")) list.push_back(declaration());
    return list;
  }

  void function() {
    Function made;
    kernel_ = next() == ".entry" ? &made : nullptr;
    scopes_.emplace_back();
    made.results = parameter_list();
    made.name = next();
    made.parameters = parameter_list();
    while (peek() != "{" && peek() != ";") {
      if (next() == ".maxntid") made.max_threads = number();
    }
    if (!take(";")) {
      made.entry = static_cast<int>(module_.code.size());
      body();
      module_.functions[made.name] = made;
    }
    scopes_.pop_back();
    kernel_ = nullptr;
  }

  void body() {
    Labels labels;
    const std::size_t depth = scopes_.size();
    do {
      statement(labels);
    } while (scopes_.size() > depth);
    module_.code.emplace_back().op = Op::ret_;
    labels.resolve(module_.code);
  }

  void statement(Labels& labels) {
    if (take(";")) return;
    if (take("{")) {
      scopes_.emplace_back();
    } else if (take("}")) {
      scopes_.pop_back();
    } else if (take(".pragma")) {
      next();
    } else if (peek().starts_with(".reg")) {
      registers();
    } else if (peek()[0] == '.') {
      declaration();
    } else if (peek(1) == ":") {
      label(labels);
    } else {
      instruction(labels);
    }
  }

  void label(Labels& labels) {
    const string name = next();
    take(":");
    if (!take(".branchtargets")) {
      labels.places.emplace(name, module_.code.size());
      return;
    }
    do {
      labels.tables[name].push_back(next());
    } while (take(","));
  }

  void registers() {
    while (peek()[0] == '.') next();
    do {
      const string name = next();
      if (!take("<")) {
        scopes_.back()[name] = {module_.registers++};
        continue;
      }
      for (u64 i = 0, count = number(); i < count; ++i) {
        scopes_.back()[name + std::to_string(i)] = {module_.registers++};
      }
      take(">");
    } while (take(","));
  }

  int slot(Instruction& instruction) {
    if (at_number()) return constant(number());
    if (const Symbol* symbol = find(next())) return symbol->slot;
    instruction.op = Op::unknown;
    return 0;
  }

  Operand operand(Instruction& instruction) {
    Operand made{.negated = take("!")};
    const bool grouped = take("{") || take("[");
    do {
      made.slots.push_back(slot(instruction));
    } while (take("|") || (grouped && take(",")));
    if (take("+")) made.offset = static_cast<i64>(number());
    if (grouped) next();
    take(",");
    return made;
  }

  std::vector<Span> passed() {
    std::vector<Span> list;
    for (bool open = take("("); open && !take(")"); take(",")) list.push_back(find(next())->span);
    take(",");
    return list;
  }

  // One that is not understood is an error only if it runs.
  void instruction(Labels& labels) {
    Instruction made;
    for (int i = 0; peek(i) != ";"; ++i) made.text += peek(i) + " ";
    if (take("@")) made.guard = operand(made);
    decode(next(), made);
    if (made.op == Op::brx_) made.operands.push_back(operand(made));
    if (made.op == Op::bra_ || made.op == Op::brx_) {
      labels.jumps.emplace_back(module_.code.size(), next());
    }
    if (made.op == Op::call_) {
      made.results = passed();
      made.callee = next();
      take(",");
      made.arguments = passed();
    }
    while (made.op != Op::unknown && peek() != ";") made.operands.push_back(operand(made));
    while (!take(";")) next();
    for (std::size_t i = 0; i < made.operands.size() && i < made.slots.size(); ++i) {
      made.slots[i] = made.operands[i].slots[0];
    }
    made.compute = find_computation(made);
    module_.code.push_back(std::move(made));
  }

  std::vector<string> tokens_;
  std::size_t at_ = 0;
  std::vector<std::unordered_map<string, Symbol>> scopes_;
  std::unordered_map<u64, int> constants_;
  Module module_;
  Function* kernel_ = nullptr;
  u32 module_shared_ = kModuleShared;
};

}  // namespace

Module parse(std::string_view ptx) { return Parser(ptx).run(); }

}  // namespace ptxsim
