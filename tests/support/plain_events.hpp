// The events of `decode` as a running node writes them.
#pragma once

#include <nlohmann/json.hpp>
#include <sstream>
#include <string>

namespace lte_relay::test {

/// Takes the system information out of these lines, and the details out of each `dci` and `pdsch`.
inline std::string plain_events(const std::string& lines) {
  std::string plain;
  std::istringstream in(lines);
  for (std::string line; std::getline(in, line);) {
    auto event = nlohmann::ordered_json::parse(line);
    if (event["event"] == "system_information") continue;
    if (event["event"] == "dci") event.erase(std::next(event.find("bits")), event.end());
    if (event["event"] == "pdsch") {
      for (const char* key : {"sinr_db", "evm_percent", "iterations"}) event.erase(key);
    }
    plain += event.dump() + '\n';
  }
  return plain;
}

}  // namespace lte_relay::test
