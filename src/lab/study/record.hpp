// The result of one run, which holds all that is needed to repeat it.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "lab/study/design.hpp"

namespace lte_relay::study {

struct Record {
  std::string version;  ///< Of the program that made it.
  std::shared_ptr<const Design> design;
  std::int64_t run = 0;
  std::map<std::string, std::string> configuration;  ///< The value in force of every key.
  std::map<std::string, double> metrics;             ///< Those that the run defines.
  std::map<std::string, std::vector<double>> distributions;
  std::optional<std::string> impossible;  ///< Why its keys do not go together. Its one metric is then `impossible`.
};

/// Simulates one run. Any number may go on at once. A run that is stopped has no record.
[[nodiscard]] std::optional<Record> perform(const std::shared_ptr<const Design>& design, std::int64_t run,
                                            const std::stop_token& stop);

/// A line for each key and metric of `stored` that `fresh` does not have exactly alike.
[[nodiscard]] std::vector<std::string> differences(const Record& stored, const Record& fresh);

/// One JSON object and a newline. Numbers come back from it bit for bit.
[[nodiscard]] std::string to_json_line(const Record& record);

/// The records of all the files, in the order of their runs, each once. Throws InputError for a line that is no
/// record, for none at all, and for records that differ in their study, their version, or the result of one run.
[[nodiscard]] std::vector<Record> read_records(const std::vector<std::string>& paths);

}  // namespace lte_relay::study
