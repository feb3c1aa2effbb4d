#include "host/platform/files.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#ifdef _WIN32
#include "host/platform/windows_text.hpp"
#endif

namespace msmsim::platform {
namespace {
namespace fs = std::filesystem;

#ifdef _WIN32
fs::path path_of(const std::string& name) { return wide(name); }
std::string name_of(const fs::path& path) { return narrow(path.wstring()); }
std::string portable_name_of(const fs::path& path) {
  // A share keeps its two leading separators, which generic_wstring() may join.
  std::string name = name_of(path);
  if (name.starts_with(R"(\\?\)")) return name;
  for (char& letter : name) letter = letter == '\\' ? '/' : letter;
  return name;
}

// NUL and named pipes, which the C library takes for files or for nothing.
bool is_device(const std::string& name) {
  wchar_t full[MAX_PATH] = L"";
  GetFullPathNameW(wide(name).c_str(), MAX_PATH, full, nullptr);
  return std::wstring_view(full).starts_with(LR"(\\.\)");
}
#else
fs::path path_of(const std::string& name) { return name; }
std::string name_of(const fs::path& path) { return path.string(); }
std::string portable_name_of(const fs::path& path) { return path.string(); }
bool is_device(const std::string& /*name*/) { return false; }
#endif

}  // namespace

FileKind kind_of(const std::string& name) {
  if (is_device(name)) return FileKind::other;
  std::error_code ignored;
  const fs::file_status status = fs::status(path_of(name), ignored);
  if (!fs::exists(status)) return FileKind::absent;
  if (fs::is_regular_file(status)) return FileKind::regular;
  return fs::is_directory(status) ? FileKind::folder : FileKind::other;
}

std::uint64_t file_bytes(const std::string& name) {
  std::error_code error;
  const std::uint64_t bytes = fs::file_size(path_of(name), error);
  return error ? 0 : bytes;
}

bool is_same_file(const std::string& one, const std::string& other) {
  std::error_code ignored;
  return fs::equivalent(path_of(one), path_of(other), ignored);
}

std::string absolute_name(const std::string& name) {
  std::error_code error;
  const fs::path whole = fs::absolute(path_of(name), error);
  return error ? name : name_of(whole);
}

std::string without_links(const std::string& name) {
  std::error_code error;
  const fs::path target = fs::canonical(path_of(name), error);
  return error ? name : name_of(target);
}

void remove_file(const std::string& name) {
  std::error_code ignored;
  fs::remove(path_of(name), ignored);
}

void copy_permissions(const std::string& from, const std::string& to) {
  std::error_code error;
  const fs::file_status status = fs::status(path_of(from), error);
  if (!error) fs::permissions(path_of(to), status.permissions(), error);
}

void make_folder(const std::string& name) {
  std::error_code error;
  fs::create_directories(path_of(name), error);
  if (!error) return;
  throw std::runtime_error(fmt::format("cannot make the folder {}: {}", name, error.message()));
}

std::string joined(const std::string& folder, const std::string& name) {
  return portable_name_of(path_of(folder) / path_of(name));
}

std::string folder_of(const std::string& name) { return name_of(path_of(name).parent_path()); }
std::string extension_of(const std::string& name) { return name_of(path_of(name).extension()); }
std::string temporary_folder() { return name_of(fs::temp_directory_path()); }

std::optional<std::string> home_folder() {
#ifdef _WIN32
  const wchar_t* home = _wgetenv(L"USERPROFILE");
#else
  const char* home = std::getenv("HOME");
#endif
  return home != nullptr ? std::optional(name_of(home)) : std::nullopt;
}

}  // namespace msmsim::platform
