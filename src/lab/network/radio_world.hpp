// The radios of a simulation and the paths between them.
#pragma once

#include <random>

#include "radio/air.hpp"
#include "settings/network.hpp"
#include "settings/sim.hpp"

namespace lte_relay::sim {

/// A node hears only the cell that it is placed in and, if it is an in-band relay, itself. Every receiver has the same
/// noise, and a path's gain sets its link's SNR.
class RadioWorld {
 public:
  struct RelayRadios {
    radio::AirRadio& backhaul;
    radio::AirRadio& access;
  };

  RadioWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed);

  [[nodiscard]] radio::AirRadio& donor() { return donor_; }
  RelayRadios add_relay(const RelaySettings& relay);

  /// `cell_radio` is that of the donor or of a relay's access side.
  radio::AirRadio& add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                const TerminalSettings& terminal);

  /// Gives every node the levels at which, with the default P_0, a link without extra loss has its SNR both ways.
  void calibrate(NetworkSettings& network) const;

  /// Those of a terminal in this cell.
  [[nodiscard]] RadioLevels terminal_levels(const CellSettings& cell) const;

 private:
  [[nodiscard]] radio::AirRadioSettings radio_settings(int receive_channels, int transmit_channels,
                                                       double wanted_gain_db, bool has_errors) const;
  [[nodiscard]] channel::PathSettings path(double gain_db, double distance_m, const std::optional<std::string>& fading);
  [[nodiscard]] RadioLevels user_levels(const CellSettings& cell, double gain_db) const;

  SimSettings settings_;
  double backhaul_gain_db_;
  double access_gain_db_;
  std::size_t terminals_ = 0;
  std::mt19937_64 random_;
  radio::Air air_;
  radio::AirRadio& donor_;
};

}  // namespace lte_relay::sim
