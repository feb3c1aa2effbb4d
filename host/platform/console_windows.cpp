#ifdef _WIN32
#include <fcntl.h>
#include <io.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "host/platform/console.hpp"
#include "host/platform/windows_text.hpp"

// It needs windows.h first.
#include <shellapi.h>

namespace msmsim::platform {
namespace {

std::atomic<int> received = 0;
std::atomic<ULONGLONG> deadline = 0;
UINT usual_code_page = 0;

void restore_console() {
  if (usual_code_page != 0) SetConsoleOutputCP(usual_code_page);
}

// Windows calls it on a new thread for each event. It must not return, which would end the process
// if the window is being closed.
BOOL WINAPI note(DWORD /*event*/) {
  set_deadline(kMillisecondsToNotice);
  if (received.exchange(SIGINT) == 0) {
    while (GetTickCount64() < deadline) Sleep(10);
  }
  die_of_stop_signal();
}

}  // namespace

Console::Console() {
  for (std::FILE* stream : {stdin, stdout, stderr}) _setmode(_fileno(stream), _O_BINARY);
  // Windows buffers it where it is no terminal, and a stopped run would lose its last words.
  std::setvbuf(stderr, nullptr, _IONBF, 0);
  usual_code_page = GetConsoleOutputCP();
  SetConsoleOutputCP(CP_UTF8);
}

Console::~Console() {
  std::fflush(nullptr);
  restore_console();
}

std::vector<std::string> arguments_of(int /*argc*/, char** /*argv*/) {
  int count = 0;
  wchar_t** const given = CommandLineToArgvW(GetCommandLineW(), &count);
  std::vector<std::string> arguments;
  arguments.reserve(count);
  for (int i = 0; i < count; ++i) arguments.push_back(narrow(given[i]));
  LocalFree(static_cast<void*>(given));
  return arguments;
}

bool is_terminal(std::FILE* stream) {
  const auto handle = reinterpret_cast<HANDLE>(_get_osfhandle(_fileno(stream)));
  DWORD mode = 0;
  return GetConsoleMode(handle, &mode) != 0 &&
         SetConsoleMode(handle, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0;
}

void note_stop_signals() { SetConsoleCtrlHandler(note, TRUE); }
int stop_signal() { return received; }
void set_deadline(int milliseconds) { deadline = GetTickCount64() + milliseconds; }

void die_of_stop_signal() {
  restore_console();
  TerminateProcess(GetCurrentProcess(), STATUS_CONTROL_C_EXIT);
  std::_Exit(1);
}

}  // namespace msmsim::platform
#endif
