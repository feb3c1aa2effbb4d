#include "host/run/write.hpp"

#include <optional>
#include <utility>

#include "host/io/csv_writer.hpp"
#include "host/io/gzip.hpp"
#include "host/io/output_file.hpp"
#include "host/run/record.hpp"

namespace msmsim {

Counts write_csv(const Simulation& simulation, const std::string& name,
                 const std::function<void(const Counts&)>& progress) {
  OutputFile data(name);
  std::optional<OutputFile> record;
  if (data.is_regular()) record.emplace(name + ".json");
  std::optional<GzipWriter> gzip;
  if (name.ends_with(".gz")) gzip.emplace(data, simulation.threads());

  // The header waits for the first rows, so that a model that fails at once prints nothing.
  std::string header = csv_header(simulation.columns());
  const auto write = [&](std::string_view text) { gzip ? gzip->write(text) : data.write(text); };
  Counts counts = simulation.run(
      [&](const Table& rows) -> Delivery {
        return [&, text = csv_rows(rows)] {
          write(std::exchange(header, {}));
          write(text);
        };
      },
      progress);
  if (gzip) gzip->finish();
  if (record) {
    record->write(run_record(simulation, counts));
    record->flush();
    data.commit();
    record->commit();
  }
  return counts;
}

}  // namespace msmsim
