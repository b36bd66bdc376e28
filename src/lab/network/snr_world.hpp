// Links whose SNRs are given.
#pragma once

#include "lab/network/radio_world.hpp"

namespace lte_relay::sim {

/// A node hears only the cell that it is placed in and, if it is an in-band relay, itself. Every receiver has the same
/// noise, and a path's gain sets its link's SNR. With the default P_0, a link without extra loss has that SNR both
/// ways.
class SnrWorld final : public RadioWorld {
 public:
  SnrWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed);

  void calibrate(NetworkSettings& network) const override;
  [[nodiscard]] radio::AirRadio& donor() override { return donor_; }
  RelayRadios add_relay(const RelaySettings& relay) override;
  radio::AirRadio& add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                TerminalSettings& terminal) override;

 private:
  [[nodiscard]] radio::AirRadioSettings radio_settings(int receive_channels, int transmit_channels,
                                                       double wanted_gain_db, bool has_errors) const;
  [[nodiscard]] RadioLevels user_levels(const CellSettings& cell, double gain_db) const;

  double backhaul_gain_db_;
  double access_gain_db_;
  std::size_t terminals_ = 0;
  radio::AirRadio& donor_;
};

}  // namespace lte_relay::sim
