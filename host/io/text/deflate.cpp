// A row repeats long stretches of earlier rows, and its other digits are random. So one probe of a
// hash table at each byte finds the long repeats, short ones are not sought, and one Huffman code
// serves the whole piece.
#include "host/io/text/deflate.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <queue>
#include <span>
#include <utility>
#include <vector>

namespace msmsim {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::uint32_t kEndOfBlock = 256, kLetterCodes = 286, kDistances = 30, kLongestCode = 15;

std::uint64_t word_at(const char* text) {
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  return word;
}

// A length or a distance, as a symbol and the bits that follow it.
struct Symbol {
  std::uint32_t number, extra, extra_bits;
};

// Each power of two has 2^precision symbols.
Symbol symbol_of(std::uint32_t value, std::uint32_t precision) {
  const auto bits = static_cast<std::uint32_t>(std::bit_width(value >> (precision + 1)));
  return {(bits << precision) + (value >> bits), value & ((1U << bits) - 1), bits};
}

struct Repeat {
  // The length 258 has a symbol of its own, which is not worth a rule.
  static constexpr std::uint32_t kShortest = 7, kLongest = 257, kFurthest = 32768;
  std::uint32_t start, length, distance;

  Symbol length_symbol() const {
    Symbol symbol = symbol_of(length - 3, 2);
    symbol.number += kEndOfBlock + 1;
    return symbol;
  }
  Symbol distance_symbol() const { return symbol_of(distance - 1, 1); }
};

struct Parsed {
  std::vector<Repeat> repeats;
  std::array<std::uint32_t, kLetterCodes> letters{};  // counts of literals and lengths
  std::array<std::uint32_t, kDistances> distances{};
};

Parsed find_repeats(std::string_view text) {
  constexpr int kHashBits = 13;
  constexpr int kUnusedBits = 64 - 8 * Repeat::kShortest;
  Parsed parsed;
  std::vector<std::uint32_t> last_seen(1 << kHashBits);
  const char* bytes = text.data();
  std::uint32_t at = 0;
  while (at + Repeat::kLongest + sizeof(std::uint64_t) < text.size()) {
    const std::uint64_t word = word_at(bytes + at) << kUnusedBits;
    const std::uint32_t earlier =
        std::exchange(last_seen[word * 0x9E3779B97F4A7C15U >> (64 - kHashBits)], at);
    if (word_at(bytes + earlier) << kUnusedBits != word || at - earlier - 1 >= Repeat::kFurthest) {
      ++parsed.letters[static_cast<unsigned char>(bytes[at++])];
      continue;
    }
    std::uint32_t length = 0;
    std::uint64_t difference = 0;
    for (; difference == 0 && length < Repeat::kLongest;
         length += std::countr_zero(difference) / 8) {
      difference = word_at(bytes + at + length) ^ word_at(bytes + earlier + length);
    }
    const Repeat repeat{at, std::min(length, Repeat::kLongest), at - earlier};
    parsed.repeats.push_back(repeat);
    ++parsed.letters[repeat.length_symbol().number];
    ++parsed.distances[repeat.distance_symbol().number];
    at += repeat.length;
  }
  for (const char byte : text.substr(at)) ++parsed.letters[static_cast<unsigned char>(byte)];
  return parsed;
}

struct Code {
  std::uint32_t bits = 0, length = 0;
};

std::uint32_t reversed(std::uint32_t bits, std::uint32_t length) {
  std::uint32_t result = 0;
  for (std::uint32_t i = 0; i < length; ++i) result |= (bits >> i & 1) << (length - 1 - i);
  return result;
}

// Each symbol's depth in Huffman's tree, with every count raised by `least`.
std::vector<std::uint32_t> depths_in_tree(std::span<const std::uint32_t> counts,
                                          std::uint64_t least) {
  using Node = std::pair<std::uint64_t, std::size_t>;  // its count and its number
  std::priority_queue<Node, std::vector<Node>, std::greater<>> roots;
  for (std::size_t i = 0; i < counts.size(); ++i) roots.emplace(counts[i] + least, i);
  std::vector<std::size_t> parents(2 * counts.size() - 1);
  for (std::size_t joined = counts.size(); joined < parents.size(); ++joined) {
    std::uint64_t count = 0;
    for (int child = 0; child < 2; ++child, roots.pop()) {
      count += roots.top().first;
      parents[roots.top().second] = joined;
    }
    roots.emplace(count, joined);
  }
  std::vector<std::uint32_t> depths(parents.size());
  for (std::size_t node = parents.size() - 1; node-- > 0;) depths[node] = depths[parents[node]] + 1;
  depths.resize(counts.size());
  return depths;
}

// Every symbol gets a code, so the code is complete whatever the text.
std::vector<Code> huffman_codes(std::span<const std::uint32_t> counts) {
  std::vector<std::uint32_t> lengths = depths_in_tree(counts, 1);
  for (std::uint64_t least = 4; std::ranges::max(lengths) > kLongestCode; least *= 2) {
    lengths = depths_in_tree(counts, least);
  }
  std::vector<Code> codes(counts.size());
  for (std::uint32_t length = 1, next = 0; length <= kLongestCode; ++length, next *= 2) {
    for (std::size_t i = 0; i < codes.size(); ++i) {
      if (lengths[i] == length) codes[i] = {reversed(next++, length), length};
    }
  }
  return codes;
}

// Each call writes a whole word, of which the last unfinished byte is written again by the next.
class BitWriter {
 public:
  explicit BitWriter(char* out) : out_(out) {}

  void put(std::uint64_t bits, std::uint32_t count) {
    waiting_ |= bits << count_;
    count_ += count;
    std::memcpy(out_, &waiting_, sizeof waiting_);
    out_ += count_ / 8;
    waiting_ >>= count_ / 8 * 8;
    count_ %= 8;
  }
  void put(const Code& code, const Symbol& symbol) {
    put(code.bits | symbol.extra << code.length, code.length + symbol.extra_bits);
  }
  void put_literals(std::string_view text, const Code* codes) {
    for (const char byte : text) {
      const Code& code = codes[static_cast<unsigned char>(byte)];
      put(code.bits, code.length);
    }
  }
  void fill_byte() { put(0, (8 - count_) % 8); }
  char* end() const { return out_; }

 private:
  char* out_;
  std::uint64_t waiting_ = 0;
  std::uint32_t count_ = 0;
};

// The codes' lengths are themselves coded, here with four bits for each and no runs.
void put_header(const std::vector<Code>& letters, const std::vector<Code>& distances,
                BitWriter& writer) {
  constexpr std::uint32_t kDynamicBlock = 4, kKindsOfRun = 3, kKindsOfLength = 19;
  writer.put(kDynamicBlock, 3);
  writer.put(kLetterCodes - 257, 5);
  writer.put(kDistances - 1, 5);
  writer.put(kKindsOfLength - 4, 4);
  for (std::uint32_t i = 0; i < kKindsOfLength; ++i) writer.put(i < kKindsOfRun ? 0 : 4, 3);
  for (const std::vector<Code>* codes : {&letters, &distances}) {
    for (const Code& code : *codes) writer.put(reversed(code.length, 4), 4);
  }
}

}  // namespace

std::string deflate_piece(std::string_view text) {
  if (text.empty()) return "";
  const Parsed parsed = find_repeats(text);
  const std::vector<Code> letters = huffman_codes(parsed.letters);
  const std::vector<Code> distances = huffman_codes(parsed.distances);
  constexpr std::size_t kHeaderAndEnds = 256, kRepeatBytes = 6;
  std::size_t literal_bits = 0;
  for (std::uint32_t i = 0; i < kEndOfBlock; ++i)
    literal_bits += std::size_t{parsed.letters[i]} * letters[i].length;
  std::string bytes(kHeaderAndEnds + literal_bits / 8 + kRepeatBytes * parsed.repeats.size(), '\0');
  BitWriter header(bytes.data());
  put_header(letters, distances, header);
  // A copy whose address is not taken stays in registers.
  BitWriter writer = header;
  std::size_t done = 0;
  for (const Repeat& repeat : parsed.repeats) {
    writer.put_literals({text.data() + done, repeat.start - done}, letters.data());
    const Symbol length = repeat.length_symbol();
    const Symbol distance = repeat.distance_symbol();
    writer.put(letters[length.number], length);
    writer.put(distances[distance.number], distance);
    done = repeat.start + repeat.length;
  }
  writer.put_literals(text.substr(done), letters.data());
  writer.put(letters[kEndOfBlock], {});
  // An empty stored block brings the stream to a whole byte.
  writer.put(0, 3);
  writer.fill_byte();
  writer.put(0xFFFF0000, 32);
  bytes.resize(writer.end() - bytes.data());
  return bytes;
}

}  // namespace msmsim
