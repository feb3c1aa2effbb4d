#include "host/output/merge.hpp"

#include <fmt/format.h>

#include <set>
#include <span>

#include "host/io/text/input_file.hpp"
#include "host/output/format.hpp"
#include "host/output/parts.hpp"
#include "host/output/record.hpp"
#include "host/platform/files.hpp"
#include "host/platform/machine.hpp"

namespace msmsim {
namespace {

Part open_part(const std::string& name) {
  if (name.ends_with(".partial") || name.ends_with(".resume") ||
      (!platform::exists(name) && platform::exists(name + ".partial"))) {
    throw InputError(name +
                     " belongs to a part that is not finished\nRepeat its command with --resume.");
  }
  const InputFile readable(name);
  if (auto record = read_record(name + ".json", kRecordFormat)) return {name, std::move(*record)};
  throw InputError(fmt::format("{0} has no record\nKeep {0}.json beside it.", name));
}

enum class Heading { copied, left_out };

void copy_part(const Part& part, Heading heading, TextOutput& output) {
  InputFile file(part.name);
  Extent read;
  std::string start;
  bool copying = heading == Heading::copied;
  for (std::string_view piece; !(piece = file.read()).empty();) {
    read.add(piece);
    if (copying) {
      output.write(piece);
    } else if (const auto length = format_of(part.name).heading_length(start += piece)) {
      output.write(std::string_view(start).substr(*length));
      copying = true;
    }
  }
  if (part.record.value("crc32", Json()) != read.checksum) {
    throw InputError(fmt::format(
        "{0} is not the file that {0}.json describes: it was changed, or is from another run",
        part.name));
  }
}

}  // namespace

Counts merge_files(std::vector<std::string> names, const std::string& output) {
  const std::set<std::string> given(names.begin(), names.end());
  std::erase_if(names, [&](const std::string& name) {
    return name.ends_with(".json") && given.contains(name.substr(0, name.size() - 5));
  });
  std::vector<Part> parts;
  for (const std::string& name : names) {
    protect_input(output, name, "a part");
    parts.push_back(open_part(name));
  }
  order_parts(parts);
  Counts total;
  for (const Part& part : parts) {
    total += reading(part.name + ".json", [&] { return counts_of(part.record); });
  }

  OutputFile data(output);
  TextOutput text(data, is_compressed(output), available_cores());
  for (const Part& part : parts) {
    copy_part(part, &part == parts.data() ? Heading::copied : Heading::left_out, text);
  }
  text.finish();
  if (!data.is_regular()) return total;
  Json record = parts[0].record;
  set_counts(record, total);
  for (const Part& part : std::span(parts).subspan(1)) {
    add_gpu_checks(record,
                   reading(part.name + ".json", [&] { return gpu_checks_of(part.record); }));
  }
  record["options"]["shard"] = nullptr;
  record["crc32"] = text.stored().text.checksum;
  data.flush();
  write_file(output + ".json", to_text(record));
  data.commit();
  return total;
}

}  // namespace msmsim
