// Files and folders by name. A name is UTF-8 on Windows, and the system's own bytes elsewhere.
#pragma once
#include <cstdint>
#include <optional>
#include <string>

namespace msmsim::platform {

enum class FileKind { absent, regular, folder, other };

// Of what a link points to.
FileKind kind_of(const std::string& name);
inline bool exists(const std::string& name) { return kind_of(name) != FileKind::absent; }
// 0 if there is no such file.
std::uint64_t file_bytes(const std::string& name);
bool is_same_file(const std::string& one, const std::string& other);
// From the working directory as it is now.
std::string absolute_name(const std::string& name);
// Of a file that exists.
std::string without_links(const std::string& name);

// These two do what they can, and report nothing.
void remove_file(const std::string& name);
void copy_permissions(const std::string& from, const std::string& to);
// With those above it. Throws if it cannot.
void make_folder(const std::string& name);

// A name that is absolute stays as it is. Windows gets / too, so that records suit any system.
std::string joined(const std::string& folder, const std::string& name);
std::string folder_of(const std::string& name);
// With its dot.
std::string extension_of(const std::string& name);

std::string temporary_folder();
std::optional<std::string> home_folder();

}  // namespace msmsim::platform
