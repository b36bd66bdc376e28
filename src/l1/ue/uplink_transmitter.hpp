#pragma once

#include <memory>

#include "core/signal.hpp"
#include "l1/ue/uplink_plan.hpp"

namespace lte_relay::ue {

/// Turns plans into samples at the cell's standard rate.
class UplinkTransmitter {
 public:
  explicit UplinkTransmitter(const phy::CellConfig& config);
  UplinkTransmitter(UplinkTransmitter&&) noexcept;
  UplinkTransmitter& operator=(UplinkTransmitter&&) noexcept;
  ~UplinkTransmitter();

  /// Overwrites one subframe of `samples`. False if there is nothing to send: they then hold anything. A long preamble
  /// runs on in the calls for the next subframes. A PUCCH's second port goes to the second channel, or is added to the
  /// only one. A PUCCH or PUSCH that does not fit the cell is left out.
  bool transmit(const UplinkPlan& plan, SignalView samples);

  /// Whether the last transmit() wrote a part of a preamble, which does not keep to the subframe's symbols.
  [[nodiscard]] bool sent_preamble() const { return sent_preamble_; }

 private:
  struct Senders;
  std::unique_ptr<Senders> senders_;
  bool sent_preamble_ = false;
};

}  // namespace lte_relay::ue
