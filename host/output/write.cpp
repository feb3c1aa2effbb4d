// A run writes to NAME.partial, and now and then saves a resume point in NAME.resume: the end of a
// batch whose bytes the disk holds. A later run checks the partial file against that point, cuts it
// there, and simulates the rest. At the end, the record is written and the file takes its name.
#include "host/output/write.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "host/base/stopwatch.hpp"
#include "host/output/format.hpp"
#include "host/output/record.hpp"
#include "host/platform/files.hpp"

namespace msmsim {
namespace {

std::string resume_file(const std::string& name) { return name + ".resume"; }

void forget_resume_point(const std::string& name) {
  for (const char* suffix : {"", ".partial"}) platform::remove_file(resume_file(name) + suffix);
}

class FileRun {
 public:
  FileRun(const Dataset& dataset, const std::string& name, const WriteOptions& options)
      : dataset_(dataset),
        simulation_(dataset.simulation()),
        name_(name),
        options_(options),
        data_(name, OutputFile::Partial::keep) {}

  Counts run() {
    if (options_.resume && !data_.is_regular()) {
      throw InputError("--resume needs -o with the name of a file");
    }
    if (data_.is_regular() && !take_up()) {
      if (const auto counts = options_.resume ? finished_before() : std::nullopt) return *counts;
      data_.continue_from({});
    }
    try {
      write_rest();
    } catch (const InputError&) {
      discard();
      throw;
    } catch (const GpuFault&) {
      discard_work_of_gpus();
      throw;
    } catch (const std::exception&) {
      save_if_possible();
      throw;
    }
    return point_.counts;
  }

 private:
  void discard() {
    data_.keep_partial(false);
    if (data_.is_regular()) forget_resume_point(name_);
  }

  // What an earlier run did on the CPU alone is kept.
  void discard_work_of_gpus() {
    if (!taken_up_ || !earlier_checks_.empty()) return discard();
    forget_resume_point(name_);
    if (!data_.continue_from(resume_point_of(*taken_up_).stored.file)) return discard();
    write_file(resume_file(name_), to_text(*taken_up_));
  }

  void refuse_if_different(const Json& record, std::string_view what) const {
    const auto differs = difference(record, run_record(dataset_, {}));
    if (!differs) return;
    throw InputError(
        fmt::format("cannot resume: the {} {} has another {}.\nRepeat its command, or leave out "
                    "--resume to replace it.",
                    what, name_, *differs));
  }

  bool take_up() {
    if (data_.is_empty()) return false;
    try {
      const auto record = read_record(resume_file(name_), kRecordFormat);
      if (!record) return false;
      refuse_if_different(*record, "partial run of");
      const ResumePoint point =
          reading(resume_file(name_), [&] { return resume_point_of(*record); });
      if (point.counts.individuals > simulation_.individuals() ||
          point.text_bytes > point.stored.text.bytes || !data_.continue_from(point.stored.file)) {
        throw InputError(fmt::format(
            "cannot resume: {}.partial has been changed.\nLeave out --resume to start again.",
            name_));
      }
      earlier_checks_ = reading(resume_file(name_), [&] { return gpu_checks_of(*record); });
      taken_up_ = record;
      point_ = point;
      return true;
    } catch (const InputError&) {
      if (options_.resume) throw;
      return false;
    }
  }

  std::optional<Counts> finished_before() const {
    const std::string path = name_ + ".json";
    // A run that was stopped before it wrote anything may have been meant to replace this file.
    if (const auto begun = read_record(resume_file(name_), kRecordFormat)) {
      refuse_if_different(*begun, "partial run of");
    }
    const auto record = read_record(path, kRecordFormat);
    if (!record || !platform::exists(name_)) return {};
    if (can_resume(name_) && difference(*record, run_record(dataset_, {}))) return {};
    refuse_if_different(*record, "complete file");
    if (record->contains("crc32") && record->at("crc32") != text_extent(name_).checksum) return {};
    forget_resume_point(name_);
    if (options_.on_start) options_.on_start(simulation_.individuals());
    return reading(path, [&] { return counts_of(*record); });
  }

  void write_rest() {
    const ResumePoint start = point_;
    if (options_.on_start) options_.on_start(start.counts.individuals);
    save();
    text_.emplace(data_, is_compressed(name_), simulation_.threads(), start.stored);
    written_ = start.text_bytes;
    const Format& format = format_of(name_);
    const Schema schema = dataset_.schema();
    // The header waits for the first rows, so that a model that fails at once prints nothing.
    std::string header = written_ == 0 ? format.heading(schema) : "";
    const auto with_start = [&](const Counts& done) {
      Counts total = start.counts;
      return total += done;
    };
    const auto receive = [&](const Table& rows) -> Delivery {
      return [&, text = format.rows(schema, rows)] {
        write(std::exchange(header, {}), start);
        write(text, start);
      };
    };
    const auto advance = [&](const Counts& done) {
      const Counts total = with_start(done);
      if (data_.is_regular()) note_batch(total);
      if (options_.progress) options_.progress(total);
    };
    const Range all = simulation_.range();
    const std::uint64_t skipped = start.counts.individuals;
    const Range rest{all.first + skipped, all.count - skipped};
    const Counts total = with_start(dataset_.run(rest, simulation_.threads(), receive, advance));
    write(header, start);
    text_->finish();
    if (data_.is_regular()) commit(total);
    point_.counts = total;
  }

  // A compressed block may have ended inside the rows that are simulated again.
  void write(std::string_view text, const ResumePoint& start) {
    const std::uint64_t stored = start.stored.text.bytes;
    const std::uint64_t repeated =
        std::min<std::uint64_t>(stored - std::min(stored, written_), text.size());
    text_->write(text.substr(repeated));
    written_ += text.size();
  }

  void note_batch(const Counts& total) {
    unstored_.push_back({total, written_});
    const Stored stored = text_->stored();
    for (; !unstored_.empty() && unstored_.front().text_bytes <= stored.text.bytes;
         unstored_.pop_front()) {
      point_ = std::move(unstored_.front());
    }
    point_.stored = stored;
    if (clock_.seconds() > next_save_) save();
  }

  // Saving waits for the disk, so it gets a small share of the time, but comes every twenty
  // seconds.
  void save() {
    if (!data_.is_regular()) return;
    const Stopwatch saving;
    data_.flush();
    Json record = partial_record(dataset_, point_);
    add_gpu_checks(record, earlier_checks_);
    write_file(resume_file(name_), to_text(record));
    data_.keep_partial(true);
    next_save_ = clock_.seconds() + std::clamp(100 * saving.seconds(), 0.1, 20.0);
  }

  // On a full disk, the point that was saved last still holds.
  void save_if_possible() {
    try {
      save();
    } catch (const std::runtime_error&) {
      return;
    }
  }

  // In this order, a kill between any two steps leaves a run that can be resumed.
  void commit(const Counts& total) {
    Json record = run_record(dataset_, total);
    add_gpu_checks(record, earlier_checks_);
    record["crc32"] = text_->stored().text.checksum;
    data_.flush();
    write_file(name_ + ".json", to_text(record));
    data_.commit();
    forget_resume_point(name_);
  }

  const Dataset& dataset_;
  const Simulation& simulation_;
  const std::string& name_;
  const WriteOptions& options_;
  OutputFile data_;
  std::optional<TextOutput> text_;
  std::optional<Json> taken_up_;           // the record of the partial run
  std::vector<GpuChecks> earlier_checks_;  // of that run
  ResumePoint point_;
  std::deque<ResumePoint> unstored_;
  std::uint64_t written_ = 0;
  Stopwatch clock_;
  double next_save_ = 0;
};

}  // namespace

Counts write_dataset(const Dataset& dataset, const std::string& name, const WriteOptions& options) {
  return FileRun(dataset, name, options).run();
}

std::optional<std::uint64_t> stored_seed(const std::string& name) {
  const std::optional<std::uint64_t> of_partial = seed_in_record(resume_file(name));
  return of_partial ? of_partial : seed_in_record(name + ".json");
}

bool can_resume(const std::string& name) {
  return !name.empty() && platform::exists(resume_file(name));
}

}  // namespace msmsim
