#include "host/base/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>

#include "host/base/error.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace fs = std::filesystem;

void Extent::add(std::string_view more) {
  if (more.empty()) return;
  bytes += more.size();
  checksum = static_cast<std::uint32_t>(
      crc32_z(checksum, reinterpret_cast<const Bytef*>(more.data()), more.size()));
}

OutputFile::OutputFile(const std::string& name, Partial partial)
    : file_(name.empty() ? "standard output" : name) {
  std::error_code ignored;
  const fs::file_status status = fs::status(name, ignored);
  if (name.empty() || name == "/dev/stdout") {
    file_.adopt(dup(STDOUT_FILENO));
  } else if (fs::exists(status) && !fs::is_regular_file(status)) {
    file_.adopt(open(name.c_str(), O_WRONLY | O_CLOEXEC));
  } else {
    // Renaming would get round a write protection, and would replace a link in place of its file.
    if (fs::exists(status) && access(name.c_str(), W_OK) != 0) file_.fail();
    target_ = fs::exists(status) ? fs::canonical(name) : fs::path(name);
    open_partial(partial);
    if (fs::exists(status)) fs::permissions(partial_, status.permissions(), ignored);
  }
}

void OutputFile::open_partial(Partial partial) {
  partial_ = target_.string() + ".partial";
  file_.adopt(open(partial_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  file_.lock();
  if (partial == Partial::replace) file_.cut(0);
  keeps_ = !is_empty();
}

OutputFile::~OutputFile() {
  if (!partial_.empty() && !keeps_) unlink(partial_.c_str());
}

bool OutputFile::is_empty() const { return lseek(file_.number(), 0, SEEK_END) <= 0; }

bool OutputFile::continue_from(const Extent& start) {
  Extent found;
  for (std::string piece(1 << 16, '\0'); found.bytes < start.bytes; checkpoint()) {
    const ssize_t length = pread(file_.number(), piece.data(),
                                 std::min<std::uint64_t>(piece.size(), start.bytes - found.bytes),
                                 static_cast<off_t>(found.bytes));
    if (length <= 0) return false;
    found.add({piece.data(), static_cast<std::size_t>(length)});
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
#ifdef __linux__
  // The disk then works during the run, and flush() has little to wait for. It reports any error.
  constexpr std::size_t kWriteBackBytes = 8 << 20;
  if (is_regular() && unstarted_ > kWriteBackBytes) {
    sync_file_range(file_.number(), 0, 0, SYNC_FILE_RANGE_WRITE);
    unstarted_ = 0;
  }
#endif
}

void OutputFile::flush() {
  if (is_regular() && fsync(file_.number()) != 0 && errno != EINVAL) file_.fail();
}

void OutputFile::commit() {
  if (!is_regular()) return;
  flush();
  if (rename(partial_.c_str(), target_.c_str()) != 0) file_.fail();
  partial_.clear();
}

void write_file(const std::string& name, std::string_view text) {
  OutputFile file(name);
  file.write(text);
  file.commit();
}

void protect_input(const std::string& output, const std::string& input, std::string_view what) {
  if (std::error_code ignored; !fs::equivalent(input, output, ignored)) return;
  throw InputError(fmt::format("-o {} would overwrite {}. Choose another name.", output, what));
}

}  // namespace msmsim
