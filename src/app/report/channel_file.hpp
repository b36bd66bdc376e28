// The channel estimates of a recording's subframes, as CSV or SigMF.
#pragma once

#include <fstream>
#include <optional>
#include <string>

#include "l1/ue/heard_cell.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::report {

/// Writes as it comes: for each subframe, port, antenna and subcarrier, the gain in the middle of the subframe.
class ChannelFile {
 public:
  /// The path ends with .csv or .sigmf-meta. Throws InputError if it does not.
  explicit ChannelFile(std::string path);

  /// A subframe without CRS is left out. Throws JobError if the file cannot be written.
  void add(const ue::HeardCell& heard);
  void finish();

 private:
  void add_rows(const ue::HeardCell& heard);
  void add_samples(const ue::HeardCell& heard);

  std::string path_;
  std::ofstream csv_;
  std::optional<radio::SigmfWriter> sigmf_;
  Subframe first_;
  Signal gains_;  // A channel for each port and antenna.
};

}  // namespace lte_relay::report
