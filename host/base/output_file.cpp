#include "host/base/output_file.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "host/base/error.hpp"
#include "host/platform/calls.hpp"
#include "host/platform/files.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {

void Extent::add(std::string_view more) {
  if (more.empty()) return;
  bytes += more.size();
  checksum = static_cast<std::uint32_t>(
      crc32_z(checksum, reinterpret_cast<const Bytef*>(more.data()), more.size()));
}

OutputFile::OutputFile(const std::string& name, Partial partial)
    : file_(name.empty() ? "standard output" : name) {
  const platform::FileKind kind = platform::kind_of(name);
  if (name.empty() || name == "/dev/stdout") {
    file_.adopt(platform::copy_standard_output());
  } else if (kind == platform::FileKind::absent) {
    target_ = name;
    open_partial(partial);
  } else if (kind == platform::FileKind::regular) {
    // Renaming would get round a write protection, and would replace a link in place of its file.
    if (!platform::may_write(name)) file_.fail();
    target_ = platform::without_links(name);
    open_partial(partial);
    platform::copy_permissions(target_, partial_);
  } else {
    file_.adopt(platform::open_file(name, platform::Access::device));
  }
}

void OutputFile::open_partial(Partial partial) {
  partial_ = target_ + ".partial";
  file_.adopt(platform::open_file(partial_, platform::Access::append));
  file_.lock();
  if (partial == Partial::replace) file_.cut(0);
  keeps_ = !is_empty();
}

OutputFile::~OutputFile() {
  if (!partial_.empty() && !keeps_) platform::remove_file(partial_);
}

bool OutputFile::is_empty() const { return file_.size() == 0; }

bool OutputFile::continue_from(const Extent& start) {
  Extent found;
  for (; found.bytes < start.bytes; checkpoint()) {
    const std::string piece =
        file_.read(found.bytes, std::min<std::uint64_t>(1 << 16, start.bytes - found.bytes));
    if (piece.empty()) return false;
    found.add(piece);
  }
  if (found != start) return false;
  file_.cut(start.bytes);
  extent_ = start;
  return true;
}

void OutputFile::write(std::string_view bytes) {
  file_.write(bytes);
  unstarted_ += bytes.size();
  if (is_regular()) extent_.add(bytes);
  // The disk then works during the run, and flush() has little to wait for. It reports any error.
  constexpr std::size_t kWriteBackBytes = 8 << 20;
  if (is_regular() && unstarted_ > kWriteBackBytes) {
    platform::start_storing(file_.number());
    unstarted_ = 0;
  }
}

void OutputFile::flush() {
  if (is_regular() && !platform::finish_storing(file_.number())) file_.fail();
}

void OutputFile::commit() {
  if (!is_regular()) return;
  flush();
  if (!platform::rename_over(partial_, target_)) file_.fail();
  partial_.clear();
}

void write_file(const std::string& name, std::string_view text) {
  OutputFile file(name);
  file.write(text);
  file.commit();
}

void protect_input(const std::string& output, const std::string& input, std::string_view what) {
  if (!platform::is_same_file(input, output)) return;
  throw InputError(fmt::format("-o {} would overwrite {}. Choose another name.", output, what));
}

}  // namespace msmsim
