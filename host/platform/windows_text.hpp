// Windows's own header, and its UTF-16. For the files of this layer alone.
#pragma once
#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <string>

namespace msmsim::platform {

inline std::wstring wide(const std::string& utf8) {
  std::wstring text(utf8.size(), L'\0');
  const auto size = static_cast<int>(utf8.size());
  text.resize(MultiByteToWideChar(CP_UTF8, 0, utf8.data(), size, text.data(), size));
  return text;
}

inline std::string narrow(const std::wstring& utf16) {
  std::string text(3 * utf16.size(), '\0');
  const auto size = static_cast<int>(utf16.size());
  text.resize(
      WideCharToMultiByte(CP_UTF8, 0, utf16.data(), size, text.data(), 3 * size, nullptr, nullptr));
  return text;
}

}  // namespace msmsim::platform
