// What `doctor` says about one thing.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace lte_relay::checkup {

enum class Verdict { ok, warning, fault, skipped };

struct Finding {
  std::string check;  ///< One word that programs can match, such as "leakage".
  std::string side;   ///< "backhaul", or empty for the computer.
  Verdict verdict = Verdict::ok;
  std::string measured;
  std::string remedy;
  std::map<std::string, double> values;    ///< The figures in `measured`, by names that end with their units.
  std::map<std::string, double> settings;  ///< The keys to change, and their new values.
};

using Findings = std::vector<Finding>;

/// For people, ending with the --set options that the findings ask for.
[[nodiscard]] std::string to_text(const Findings& findings);

/// An object a line.
[[nodiscard]] std::string to_json(const Findings& findings);

}  // namespace lte_relay::checkup
