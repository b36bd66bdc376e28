// lte-relay sweep
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <iostream>
#include <limits>
#include <mutex>

#include "app/config/document.hpp"
#include "app/config/yaml_text.hpp"
#include "app/report/files.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"
#include "lab/link/shard.hpp"
#include "lab/study/summary.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

using study::Design;
using study::Record;

void refuse_beside(const Arguments& arguments, const std::string& given, std::initializer_list<const char*> others) {
  for (const char* other : others) {
    if (arguments.has(other)) throw InputError(fmt::format("{} does not go with {}; leave one out", other, given));
  }
}

link_sim::Shard shard_of(const Arguments& arguments) {
  return link_sim::parse_shard(arguments.text("--shard").value_or("1/1"));
}
int jobs_of(const Arguments& arguments) {
  return static_cast<int>(arguments.integer("--jobs", 1, 1024).value_or(link_sim::usable_cores()));
}

Design design_of(const Arguments& arguments) {
  Design design{.overrides = arguments.all("--set")};
  if (const auto path = arguments.text("CONFIG")) {
    design.file_name = *path;
    design.file_text = config::read_file(*path);
    if (design.file_text->size() <= config::Document::max_bytes) design.file_text = config::as_utf8(*design.file_text);
  }
  for (const std::string& text : arguments.all("--vary")) design.axes.push_back(study::parse_axis(text));
  if (arguments.has("--case")) design.axes.push_back(study::parse_cases(arguments.all("--case")));
  if (const auto snr_db = arguments.text("--baseline")) {
    design.axes.push_back(study::parse_axis("sim.baseline_snr_db=none," + *snr_db));
  }
  design.first_seed =
      arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(design.first_seed);
  design.seeds = arguments.integer("--seeds", 1, Design::max_runs).value_or(design.seeds);
  design.duration_s = arguments.number("--duration", 0.001, 1e6).value_or(design.duration_s);
  for (const std::string& warning : design.check()) spdlog::warn("{}", warning);
  design.replace_keys();
  return design;
}

std::string describe(const Record& record) {
  std::vector<std::string> parts = record.design->labels(record.design->point_of(record.run));
  parts.push_back(fmt::format("seed {}", record.design->seed_of(record.run)));
  return fmt::to_string(fmt::join(parts, ", "));
}

/// Takes each record as its run ends, so that a study that is stopped loses only the runs under way.
class Journal {
 public:
  Journal(std::optional<std::string> path, std::size_t expected) : path_(std::move(path)), expected_(expected) {
    if (path_) file_.open(*path_, std::ios::binary);
  }

  void add(const Record& record) {
    const std::scoped_lock lock(mutex_);
    if (path_ && !(file_ << study::to_json_line(record) << std::flush)) throw JobError("cannot write " + *path_);
    spdlog::info("{} of {}: {}", ++done_, expected_, describe(record));
    if (!record.impossible && record.metrics.at("attached") == 0)
      spdlog::warn("{}: not every node attached", describe(record));
  }

 private:
  std::optional<std::string> path_;
  std::size_t expected_;
  std::size_t done_ = 0;
  std::ofstream file_;
  std::mutex mutex_;
};

std::vector<Record> run_study(const Arguments& arguments, const std::stop_token& stop) {
  const auto design = std::make_shared<const Design>(design_of(arguments));
  const link_sim::Shard shard = shard_of(arguments);
  const int jobs = jobs_of(arguments);
  if (shard.count > 1 && !arguments.has("--results")) throw InputError("--shard needs --results FILE, for --merge");

  std::vector<Record> records;
  for (std::int64_t run = 0; run < design->runs(); ++run) {
    if (shard.owns(run)) records.push_back({.run = run});
  }
  Journal journal(arguments.text("--results"), records.size());
  link_sim::for_each_in_parallel(std::ssize(records), jobs, [&](std::int64_t i) {
    if (stop.stop_requested()) return;
    std::optional<Record> record = study::perform(design, records[i].run, stop);
    if (!record) return;
    records[i] = std::move(*record);
    journal.add(records[i]);
    records[i].configuration.clear();  // The bulk of a record, which a summary does not need.
  });
  const std::size_t planned = records.size();
  if (planned == 0) spdlog::warn("this shard has no runs");
  if (std::erase_if(records, [](const Record& record) { return !record.design; }) > 0) {
    spdlog::warn("stopped after {} of {} runs", records.size(), planned);
  }
  return records;
}

std::vector<Record> merge_shards(const Arguments& arguments) {
  refuse_beside(arguments, "--merge", {"--shard", "--reproduce"});
  std::vector<Record> records = study::read_records(arguments.all("--merge"));
  const std::int64_t runs = records.front().design->runs();
  if (std::ssize(records) < runs) spdlog::warn("only {} of the study's {} runs are here", records.size(), runs);
  if (const auto path = arguments.text("--results")) {
    std::string lines;
    for (const Record& record : records) lines += study::to_json_line(record);
    report::save(*path, lines);
  }
  return records;
}

void reproduce(const Arguments& arguments) {
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  refuse_beside(arguments, "--reproduce", {"--results", "--csv", "--svg", "--cdf"});
  std::vector<Record> records = study::read_records(arguments.all("--reproduce"));
  std::erase_if(records, [shard = shard_of(arguments)](const Record& record) { return !shard.owns(record.run); });
  std::atomic<int> failures = 0;
  std::atomic<int> alike = 0;
  link_sim::for_each_in_parallel(std::ssize(records), jobs_of(arguments), [&](std::int64_t i) {
    const Record& stored = records[i];
    if (interrupt.token().stop_requested()) return;
    const std::optional<Record> fresh = study::perform(stored.design, stored.run, interrupt.token());
    if (!fresh) return;
    const std::vector<std::string> lines = study::differences(stored, *fresh);
    ++(lines.empty() ? alike : failures);
    if (lines.empty()) return spdlog::info("{}: the same", describe(stored));
    spdlog::warn("{}: from version {} to {}: {}", describe(stored), stored.version, fresh->version,
                 fmt::join(lines, "; "));
  });
  if (failures > 0) throw JobError(fmt::format("{} of {} runs came out differently", failures.load(), records.size()));
  std::cout << fmt::format("{} of {} runs came out the same.\n", alike.load(), records.size());
  interrupt.throw_if_stopped();
}

// An output that is also an input, or another output, would destroy it. With --overwrite, a merge may replace one of
// its own parts.
void check_sweep_outputs(const Arguments& arguments) {
  std::vector<std::string> taken = arguments.all("CONFIG");
  for (const std::string option : {"--results", "--csv", "--svg", "--cdf"}) {
    if (const auto path = arguments.text(option)) {
      const auto place = [](const std::string& name) { return weakly_canonical(std::filesystem::absolute(name)); };
      if (std::ranges::find(taken, place(*path), place) != taken.end()) {
        throw InputError(fmt::format("{} would overwrite {}; give it a file of its own", option, *path));
      }
      std::ignore = arguments.output(option);
      taken.push_back(*path);
    }
    if (option == "--results") std::ranges::copy(arguments.all("--merge"), std::back_inserter(taken));
  }
}

// The files come first, as standard output may be closed.
void summarise(const Arguments& arguments, const std::vector<Record>& records) {
  if (records.empty()) return;
  const study::Summary summary(records);
  if (const auto path = arguments.text("--csv")) report::save(*path, summary.csv());
  if (const auto path = arguments.text("--svg")) report::save(*path, summary.svg());
  if (const auto path = arguments.text("--cdf")) report::save(*path, summary.cdf_svg());
  std::cout << summary.text();
}

void sweep(const Arguments& arguments) {
  for (const std::string stored : {"--merge", "--reproduce"}) {
    if (!arguments.has(stored)) continue;
    refuse_beside(arguments, stored,
                  {"CONFIG", "--set", "--vary", "--case", "--baseline", "--seed", "--seeds", "--duration"});
  }
  if (arguments.has("--reproduce") && !arguments.has("--merge")) return reproduce(arguments);

  check_sweep_outputs(arguments);
  if (arguments.has("--merge")) return summarise(arguments, merge_shards(arguments));
  const runtime::Interrupt interrupt(runtime::Interrupt::Job::computation);
  summarise(arguments, run_study(arguments, interrupt.token()));
  interrupt.throw_if_stopped();
}

}  // namespace

Command sweep_command() {
  const Design defaults;
  return {
      "sweep",
      "Repeat sim over the values of any keys and over seeds, with confidence intervals",
      {{"CONFIG", "", "The YAML file to simulate; by default an in-band relay with two UEs"},
       set_option(),
       {"--vary", "KEY=VALUES",
        "Vary a key over A,B,C or FIRST:STEP:LAST. The first key is the x axis, and each other value makes a curve",
        Option::Count::repeated},
       {"--case", "NAME:KEY=VALUE", "Compare named cases, which may set different keys", Option::Count::repeated},
       {"--baseline", "SNR_DB", "Also run each point with no relay, its UEs reaching the donor at this SNR"},
       {"--seeds", "N", fmt::format("How many runs to make at each point (default {})", defaults.seeds)},
       {"--seed", "N", fmt::format("The seed of the first run (default {})", defaults.first_seed)},
       {"--duration", "SECONDS", fmt::format("The air time of each run (default {:g})", defaults.duration_s)},
       {"--csv", "FILE", "Write each metric's mean and 95% confidence interval to this file"},
       {"--svg", "FILE", "Plot the metrics into this file"},
       {"--cdf", "FILE", "Plot the distributions of throughput, SINR and delay into this file, as SVG"},
       {"--results", "FILE", "Write a JSON line for each run, with its version, seed and configuration"},
       overwrite_option(),
       {"--jobs", "N", "How many runs to make at once (default: one for each core)"},
       {"--shard", "I/N", "Make only every Nth run, starting with the Ith, for --merge"},
       {"--merge", "FILE...", "Summarise files that --results wrote, and run nothing", Option::Count::many},
       {"--reproduce", "FILE...", "Repeat the runs in files of results, and fail if any differs", Option::Count::many}},
      sweep};
}

}  // namespace lte_relay::tools
