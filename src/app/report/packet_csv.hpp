// A line of CSV for each packet of a simulation.
#pragma once

#include <fstream>
#include <string>
#include <string_view>

#include "lab/network/delay_meter.hpp"

namespace lte_relay::report {

class PacketCsv {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit PacketCsv(std::string path);

  void operator()(std::string_view end, bool uplink, const sim::PacketFate& packet);

  /// Throws JobError if anything could not be written.
  void finish();

 private:
  std::string path_;
  std::ofstream file_;
};

}  // namespace lte_relay::report
