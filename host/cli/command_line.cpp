#include "host/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <cerrno>
#include <sstream>

#include "host/base/error.hpp"
#include "host/base/version.hpp"
#include "host/cli/interrupt.hpp"
#include "host/platform/console.hpp"
#include "host/platform/descriptor.hpp"
#include "kernels/address.hpp"

namespace msmsim::cli {
namespace {

std::string usage_error(const CLI::App& app, const CLI::ParseError& error) {
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  const CLI::App& command = chosen.empty() ? app : *chosen.front();
  const std::string help = fmt::format("See `{}{} --help`.", app.get_name(),
                                       chosen.empty() ? "" : " " + command.get_name());
  const std::vector<std::string> unknown = command.remaining();
  if (unknown.empty()) return fmt::format("{}\n{}", error.what(), help);
  std::vector<std::string> known;
  for (const CLI::App* other : command.get_subcommands({})) known.push_back(other->get_name());
  for (const CLI::Option* option : command.get_options()) known.push_back(option->get_name());
  return fmt::format("unexpected argument {}\n{}", unknown.front(),
                     suggest(unknown.front(), known, help));
}

int fail(std::string_view message, int status) {
  std::fputs(fmt::format("{}\n", message).c_str(), stderr);
  return status;
}

int finish_output() {
  const bool is_written = std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
  return is_written || errno == EPIPE ? 0 : fail("cannot write standard output", 1);
}

}  // namespace

Command Command::subcommand(const std::string& name, const std::string& purpose) const {
  return Command(
      app_->require_subcommand(1)->add_subcommand(name, purpose)->require_subcommand(0, 0));
}

void Command::option(const std::string& name, const std::string& placeholder,
                     const std::string& help, const Store& store, Occurs occurs) const {
  if (occurs == Occurs::as_switch) {
    app_->add_flag_callback(
        name, [store] { store("1"); }, help);
    return;
  }
  const auto store_all = [store](const CLI::results_t& values) {
    for (const std::string& value : values) store(value);
    return true;
  };
  CLI::Option* option = app_->add_option(name, store_all, help)->type_name(placeholder);
  option->required(occurs == Occurs::once);
  if (occurs == Occurs::repeatedly) option->take_all();
  if (occurs == Occurs::repeatedly && name[0] != '-') option->expected(1, -1)->allow_extra_args();
}

void Command::options(const OptionList& list) const {
  for (const Option& one : list)
    option(one.flag(), one.placeholder, one.help, one.read, one.occurs);
}

void Command::text(const std::string& name, const std::string& placeholder, const std::string& help,
                   std::string& value, Occurs occurs) const {
  option(
      name, placeholder, help, [&value](const std::string& given) { value = given; }, occurs);
}

void Command::list(const std::string& name, const std::string& placeholder, const std::string& help,
                   std::vector<std::string>& values) const {
  option(
      name, placeholder, help, [&values](const std::string& given) { values.push_back(given); },
      Occurs::repeatedly);
}

void Command::flag(const std::string& name, const std::string& help, bool& value) const {
  app_->add_flag_callback(
      name, [&value] { value = true; }, help);
}

void Command::footer(const std::string& text) const { app_->footer(text); }

void Command::on_run(const std::function<void()>& action) const { app_->callback(action); }

CommandLine::CommandLine(const std::string& name, const std::string& purpose)
    : app_(std::make_unique<CLI::App>(purpose, name)) {
  app_->set_version_flag("--version",
                         fmt::format("{} {} (stream version {})", name, release(), kStreamVersion));
  app_->get_formatter()->column_width(32);
}

CommandLine::~CommandLine() = default;

int CommandLine::run(int argc, char** argv) const {
  const platform::Console console;
  const std::vector<std::string> arguments = platform::arguments_of(argc, argv);
  if (argc == 1 && app_->get_require_subcommand_min() > 0) return fail(app_->help(), 2);
  try {
    // CLI11 takes them from the back.
    app_->parse(std::vector<std::string>(arguments.rbegin(), arguments.rend() - 1));
    return finish_output();
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app_->exit(request, text);
    std::fputs(text.str().c_str(), stdout);
    return finish_output();
  } catch (const CLI::ParseError& error) {
    return fail(usage_error(*app_, error), 2);
  } catch (const InputError& error) {
    return fail(error.what(), 2);
  } catch (const std::invalid_argument& error) {
    return fail(error.what(), 2);
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const Interrupted& interrupted) {
    fail(interrupted.what(), 1);
    platform::die_of_stop_signal();
  } catch (const std::bad_alloc&) {
    return fail("out of memory\nUse fewer --threads or --matches, or a smaller restart_size.", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace msmsim::cli
