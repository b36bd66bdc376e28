// The physical broadcast channel (TS 36.211 6.6, TS 36.212 5.3.1).
#pragma once

#include <memory>
#include <optional>

#include "core/signal.hpp"
#include "l1/phy/downlink/mib.hpp"

namespace lte_relay::phy {

class ResourceGrid;

/// Adds one frame's quarter of the MIB to the grid of that frame's subframe 0.
void add_pbch(const Cell& cell, int sfn, ResourceGrid& grid);

struct PbchResult {
  Mib mib;  ///< With the whole SFN of the frame that was given last.
  int ports = 1;
  double agreement = 0;  ///< How well the soft bits match the re-encoded MIB: 1 without noise.
};

/// Finds the MIB, the number of ports and the SFN's lowest two bits. Needs to know neither width nor duplex.
class PbchReceiver {
 public:
  static constexpr int samples_per_subframe = 1920;

  PbchReceiver(Pci pci, CyclicPrefix cyclic_prefix, int antennas = 1);
  PbchReceiver(PbchReceiver&&) noexcept;
  PbchReceiver& operator=(PbchReceiver&&) noexcept;
  ~PbchReceiver();

  /// `samples` is a subframe 0 at 1.92 Msps, within 3 samples and 500 Hz. Successive calls must bring successive
  /// frames: a frame that does not decode alone is combined with up to three before it.
  std::optional<PbchResult> receive(ConstSignalView samples);

  /// Forgets the earlier frames.
  void reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace lte_relay::phy
