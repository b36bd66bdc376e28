// The SigMF recordings of what a node's sides hear.
#pragma once

#include <deque>
#include <span>
#include <string>
#include <vector>

#include "radio/side.hpp"
#include "radio/sigmf/recorder.hpp"

namespace lte_relay::runtime {

class Recordings {
 public:
  /// A .sigmf-meta path for each side. Throws InputError for one that is taken, unless `overwrite`. Writes nothing.
  Recordings(std::vector<std::string> paths, bool overwrite);

  /// Puts a radio that records in the place of each. This object outlives them.
  /// All recordings begin at the present, which is returned as a sample of the first radio.
  SampleCount attach(std::span<const radio::Side> sides, radio::Radios& radios);

  /// Completes the files, and logs what they hold. Throws JobError if one broke off.
  void finish();

 private:
  std::vector<std::string> paths_;
  radio::Existing existing_;
  std::deque<radio::Recorder> recorders_;
  std::vector<double> rates_hz_;
};

}  // namespace lte_relay::runtime
