#include "host/io/text/gzip.hpp"

#include <zlib.h>

#include <algorithm>
#include <utility>

#include "host/base/threads.hpp"
#include "host/io/text/deflate.hpp"

namespace msmsim {
namespace {

constexpr std::size_t kBlockBytes = 1 << 20;
constexpr unsigned kMostThreads = 16;

}  // namespace

GzipWriter::GzipWriter(OutputFile& file, unsigned threads, const Extent& text)
    : file_(file), threads_(std::min(threads, kMostThreads)), text_(text) {
  // No name and no time, which would differ between runs.
  constexpr char kHeader[] = {'\x1f', '\x8b', 8, 0, 0, 0, 0, 0, 0, 3};
  if (file.extent().bytes == 0) file_.write({kHeader, sizeof kHeader});
}

GzipWriter::Block GzipWriter::compress(const std::string& text) {
  Block block{.bytes = deflate_piece(text)};
  block.text.add(text);
  return block;
}

void GzipWriter::submit(Place place) {
  const bool last = place == Place::last;
  blocks_.push_back(starting_thread(
      [&] { return std::async(std::launch::async, compress, std::exchange(pending_, {})); }));
  for (; blocks_.size() > (last ? 0 : threads_); blocks_.pop_front()) {
    const Block block = blocks_.front().get();
    file_.write(block.bytes);
    text_ = {text_.bytes + block.text.bytes,
             static_cast<std::uint32_t>(crc32_combine(text_.checksum, block.text.checksum,
                                                      static_cast<z_off_t>(block.text.bytes)))};
  }
}

void GzipWriter::write(std::string_view text) {
  while (!text.empty()) {
    const std::string_view part = text.substr(0, kBlockBytes - pending_.size());
    pending_.reserve(kBlockBytes);
    pending_ += part;
    text.remove_prefix(part.size());
    if (pending_.size() == kBlockBytes) submit(Place::inner);
  }
}

void GzipWriter::finish() {
  submit(Place::last);
  std::string trailer(kEndOfDeflate);
  for (const std::uint32_t word : {text_.checksum, static_cast<std::uint32_t>(text_.bytes)}) {
    for (int shift = 0; shift < 32; shift += 8) trailer += static_cast<char>(word >> shift);
  }
  file_.write(trailer);
}

}  // namespace msmsim
