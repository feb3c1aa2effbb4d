#include "host/io/text/text_file.hpp"

#include <fmt/format.h>

#include "host/base/limits.hpp"
#include "host/io/text/encoding.hpp"
#include "host/io/text/input_file.hpp"

namespace msmsim {

std::shared_ptr<const Source> read_source(const std::string& path) {
  InputFile file(path);
  Decoder decoder(file.name());
  std::string text;
  for (bool more = true; more && text.size() <= limits::kFileBytes;) {
    const std::string_view piece = file.read();
    text += decoder.decode(piece);
    more = !piece.empty();
  }
  return make_source(file.name(), text);
}

std::shared_ptr<const Source> make_source(const std::string& name, std::string_view text) {
  if (text.size() > limits::kFileBytes) {
    throw InputError(
        fmt::format("{} is larger than {} MB, which is the limit", name, limits::kFileBytes >> 20));
  }
  return std::make_shared<const Source>(Source{name, as_utf8(text)});
}

}  // namespace msmsim
