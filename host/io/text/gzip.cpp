#include "host/io/text/gzip.hpp"
#include "host/base/threads.hpp"

#include <zlib.h>

#include <algorithm>
#include <utility>

namespace msmsim {
namespace {

constexpr std::size_t kBlockBytes = 1 << 20;
// Random digits gain little from higher levels.
constexpr int kLevel = 2;
constexpr unsigned kMostThreads = 16;

}  // namespace

GzipWriter::GzipWriter(OutputFile& file, unsigned threads, const Extent& text)
    : file_(file), threads_(std::min(threads, kMostThreads)), text_(text) {
  // No name and no time, which would differ between runs.
  constexpr char kHeader[] = {'\x1f', '\x8b', 8, 0, 0, 0, 0, 0, 0, 3};
  if (file.extent().bytes == 0) file_.write({kHeader, sizeof kHeader});
}

GzipWriter::Block GzipWriter::compress(std::string text, Place place) {
  const bool last = place == Place::last;
  z_stream stream{};
  if (deflateInit2(&stream, kLevel, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  Block block{std::string(deflateBound(&stream, text.size()) + 16, '\0'),
              static_cast<std::uint32_t>(crc32(0, stream.next_in, stream.avail_in)),
              stream.avail_in};
  stream.next_out = reinterpret_cast<Bytef*>(block.bytes.data());
  stream.avail_out = static_cast<uInt>(block.bytes.size());
  const int status = deflate(&stream, last ? Z_FINISH : Z_SYNC_FLUSH);
  deflateEnd(&stream);
  if (status != (last ? Z_STREAM_END : Z_OK) || stream.avail_out == 0) {
    throw std::runtime_error("zlib could not compress the output");
  }
  block.bytes.resize(stream.total_out);
  return block;
}

void GzipWriter::submit(Place place) {
  const bool last = place == Place::last;
  blocks_.push_back(starting_thread([&] {
    return std::async(std::launch::async, compress, std::exchange(pending_, {}), place);
  }));
  for (; blocks_.size() > (last ? 0 : threads_); blocks_.pop_front()) {
    const Block block = blocks_.front().get();
    file_.write(block.bytes);
    text_ = {text_.bytes + block.length, static_cast<std::uint32_t>(crc32_combine(
                                             text_.checksum, block.checksum, block.length))};
  }
}

void GzipWriter::write(std::string_view text) {
  while (!text.empty()) {
    const std::string_view part = text.substr(0, kBlockBytes - pending_.size());
    pending_ += part;
    text.remove_prefix(part.size());
    if (pending_.size() == kBlockBytes) submit(Place::inner);
  }
}

void GzipWriter::finish() {
  submit(Place::last);
  std::string trailer;
  for (const std::uint32_t word : {text_.checksum, static_cast<std::uint32_t>(text_.bytes)}) {
    for (int shift = 0; shift < 32; shift += 8) trailer += static_cast<char>(word >> shift);
  }
  file_.write(trailer);
}

}  // namespace msmsim
