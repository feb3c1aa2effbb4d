#include "host/io/text_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "host/limits.hpp"

namespace msmsim {

std::shared_ptr<const Source> read_source(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  std::string text;
  char block[1 << 14];
  while (file && text.size() <= limits::kFileBytes) {
    const std::size_t length = std::fread(block, 1, sizeof block, file.get());
    if (length == 0) break;
    text.append(block, length);
  }
  if (!file || std::ferror(file.get()) != 0) {
    throw InputError(fmt::format("cannot read {}: {}", path, std::strerror(errno)));
  }
  if (text.size() > limits::kFileBytes) {
    throw InputError(
        fmt::format("{} is larger than {} MB, which is the limit", path, limits::kFileBytes >> 20));
  }
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    throw InputError(fmt::format("{} is in UTF-16. Save it as UTF-8.", path));
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  return std::make_shared<const Source>(Source{path, std::move(text)});
}

}  // namespace msmsim
