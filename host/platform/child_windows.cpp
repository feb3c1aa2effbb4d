#ifdef _WIN32
#include <fmt/format.h>
#include <io.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <system_error>

#include "host/platform/child.hpp"
#include "host/platform/windows_text.hpp"

namespace msmsim::platform {
namespace {

using Handle = std::unique_ptr<void, decltype(&CloseHandle)>;

void require_started(BOOL succeeded) {
  if (succeeded != 0) return;
  throw std::system_error(static_cast<int>(GetLastError()), std::system_category(),
                          "cannot start a command");
}

// Each variable ends with a zero, and so does the whole.
std::wstring environment_with(const std::vector<std::string>& variables) {
  std::wstring block;
  const std::unique_ptr<wchar_t, decltype(&FreeEnvironmentStringsW)> inherited(
      GetEnvironmentStringsW(), FreeEnvironmentStringsW);
  for (const wchar_t* next = inherited.get(); *next != 0; next += std::wcslen(next) + 1) {
    const std::string name = narrow({next, std::wcscspn(next, L"=") + 1});
    const auto replaces = [&](const std::string& variable) { return variable.starts_with(name); };
    if (std::ranges::none_of(variables, replaces)) block.append(next).push_back(0);
  }
  for (const std::string& variable : variables) block.append(wide(variable)).push_back(0);
  return block;
}

// A job ends its processes when it is closed, even if msmsim is killed.
Handle new_job() {
  Handle job(CreateJobObjectW(nullptr, nullptr), CloseHandle);
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
  limits.BasicLimitInformation.LimitFlags =
      JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
  require_started(SetInformationJobObject(job.get(), JobObjectExtendedLimitInformation, &limits,
                                          sizeof limits));
  return job;
}

// cmd cannot start in a folder such as \\server\share, and would run the command in that of
// Windows. So the share gets a drive letter, as subst gives one, until msmsim ends. cmd's own pushd
// would take another letter for each command, and keep it if the command were stopped.
class ShareDrives {
 public:
  ShareDrives() = default;
  ShareDrives(const ShareDrives&) = delete;
  ShareDrives& operator=(const ShareDrives&) = delete;
  ~ShareDrives() {
    for (const auto& [share, drive] : drives_) {
      DefineDosDeviceW(DDD_REMOVE_DEFINITION | DDD_EXACT_MATCH_ON_REMOVE, drive.c_str(),
                       share.c_str());
    }
  }

  std::wstring working_folder() {
    std::wstring folder(GetCurrentDirectoryW(0, nullptr), L'\0');
    folder.resize(GetCurrentDirectoryW(static_cast<DWORD>(folder.size()), folder.data()));
    if (!folder.starts_with(LR"(\\)") || folder.starts_with(LR"(\\?\)")) return folder;
    folder += L'\\';
    const std::size_t share_end = folder.find(L'\\', folder.find(L'\\', 2) + 1);
    return drive_for(folder.substr(0, share_end)) + folder.substr(share_end);
  }

 private:
  std::wstring drive_for(const std::wstring& share) {
    const std::lock_guard lock(mutex_);
    if (const auto known = drives_.find(share); known != drives_.end()) return known->second;
    const DWORD taken = GetLogicalDrives();
    for (wchar_t letter = L'Z'; letter > L'C'; --letter) {
      const std::wstring drive{letter, L':'};
      if ((taken >> (letter - L'A') & 1) != 0) continue;
      if (DefineDosDeviceW(0, drive.c_str(), share.c_str()) != 0) return drives_[share] = drive;
    }
    throw std::runtime_error(fmt::format(
        "cannot start a command in {}, since no drive letter can be given to it\nWork in a folder "
        "that has a drive letter.",
        narrow(share)));
  }

  std::mutex mutex_;
  std::map<std::wstring, std::wstring> drives_;  // by share
};

// It inherits these streams alone, and not those of the commands that other threads start.
PROCESS_INFORMATION start_suspended(std::wstring line, std::wstring environment,
                                    std::array<HANDLE, 3> streams) {
  SIZE_T bytes = 0;
  InitializeProcThreadAttributeList(nullptr, 1, 0, &bytes);
  std::vector<char> storage(bytes);
  auto* const list = reinterpret_cast<LPPROC_THREAD_ATTRIBUTE_LIST>(storage.data());
  require_started(InitializeProcThreadAttributeList(list, 1, 0, &bytes));
  const std::unique_ptr<_PROC_THREAD_ATTRIBUTE_LIST, decltype(&DeleteProcThreadAttributeList)>
      attributes(list, DeleteProcThreadAttributeList);
  require_started(UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST,
                                            static_cast<void*>(streams.data()), sizeof streams,
                                            nullptr, nullptr));
  STARTUPINFOEXW startup{.StartupInfo = {.cb = sizeof startup,
                                         .dwFlags = STARTF_USESTDHANDLES,
                                         .hStdInput = streams[0],
                                         .hStdOutput = streams[1],
                                         .hStdError = streams[2]},
                         .lpAttributeList = list};
  constexpr DWORD kFlags = CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW |
                           CREATE_UNICODE_ENVIRONMENT | EXTENDED_STARTUPINFO_PRESENT;
  const wchar_t* shell = _wgetenv(L"ComSpec");
  static ShareDrives drives;
  const std::wstring folder = drives.working_folder();
  PROCESS_INFORMATION started{};
  require_started(CreateProcessW(shell, line.data(), nullptr, nullptr, TRUE, kFlags,
                                 environment.data(), folder.c_str(), &startup.StartupInfo,
                                 &started));
  return started;
}

}  // namespace

Child::Child(const std::string& command, const std::vector<std::string>& variables,
             const std::array<int, 3>& streams) {
  std::array<HANDLE, 3> handles{};
  for (std::size_t i = 0; i < streams.size(); ++i) {
    handles[i] = reinterpret_cast<HANDLE>(_get_osfhandle(streams[i]));
    require_started(SetHandleInformation(handles[i], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT));
  }
  Handle job = new_job();
  // With /s, cmd drops the outer quotation marks and leaves the rest as it was typed.
  const PROCESS_INFORMATION started = start_suspended(wide("cmd /d /s /c \"" + command + "\""),
                                                      environment_with(variables), handles);
  const Handle thread(started.hThread, CloseHandle);
  AssignProcessToJobObject(job.get(), started.hProcess);
  ResumeThread(thread.get());
  process_ = reinterpret_cast<std::intptr_t>(started.hProcess);
  group_ = reinterpret_cast<std::intptr_t>(job.release());
}

Child::~Child() {
  const Handle process(reinterpret_cast<HANDLE>(process_), CloseHandle);
  const Handle job(reinterpret_cast<HANDLE>(group_), CloseHandle);
  TerminateJobObject(job.get(), 1);
  TerminateProcess(process.get(), 1);
  WaitForSingleObject(process.get(), INFINITE);
}

std::optional<std::string> Child::failure() const {
  const auto process = reinterpret_cast<HANDLE>(process_);
  if (WaitForSingleObject(process, 0) == WAIT_TIMEOUT) return {};
  DWORD status = 1;
  GetExitCodeProcess(process, &status);
  if (status >> 28 == 0xC) return fmt::format("it crashed with exception {:#X}", status);
  return status == 0 ? "" : fmt::format("it ended with status {}", status);
}

}  // namespace msmsim::platform
#endif
