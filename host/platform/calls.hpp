// The system's calls on open files, as POSIX has them. Each fails with -1 or false, and sets errno.
#pragma once
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace msmsim::platform {

enum class Access {
  read,
  device,  // to write to a pipe or the like, which must exist
  append,  // to read and to add to. The file is made if need be, and may be renamed while open
};

int open_file(const std::string& name, Access access);
// It is removed when it is closed.
int open_scratch_file(const std::string& folder);
int copy_standard_input();
int copy_standard_output();
void close_file(int file);

// False only if another holds the lock, which lasts until the file is closed. Some network file
// systems have no locks.
bool try_lock(int file);
std::ptrdiff_t write_some(int file, std::string_view bytes);
std::ptrdiff_t read_some_at(int file, std::uint64_t offset, std::span<char> bytes);
std::int64_t size_of(int file);
bool cut_file(int file, std::uint64_t bytes);
void rewind_file(int file);
// Asks the disk to start on what has been written, where the system can.
void start_storing(int file);
// Waits until the disk has it.
bool finish_storing(int file);

bool may_write(const std::string& name);
bool rename_over(const std::string& from, const std::string& to);

}  // namespace msmsim::platform
