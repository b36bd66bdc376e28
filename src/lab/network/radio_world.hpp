// The radios of a simulation and the paths between them.
#pragma once

#include <random>

#include "radio/air.hpp"
#include "settings/network.hpp"
#include "settings/sim.hpp"

namespace lte_relay::sim {

/// Relays are added in their order, and so are UEs.
class RadioWorld {
 public:
  struct RelayRadios {
    radio::AirRadio& backhaul;
    radio::AirRadio& access;
  };

  RadioWorld(const RadioWorld&) = delete;
  RadioWorld& operator=(const RadioWorld&) = delete;
  virtual ~RadioWorld() = default;

  /// Gives the donor and the relays the levels of their radios.
  virtual void calibrate(NetworkSettings& network) const = 0;

  [[nodiscard]] virtual radio::AirRadio& donor() = 0;
  virtual RelayRadios add_relay(const RelaySettings& relay) = 0;

  /// Gives `terminal` its levels too. `cell_radio` is that of `cell`: the donor's, or a relay's access side.
  virtual radio::AirRadio& add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                        TerminalSettings& terminal) = 0;

  /// Has whatever is no node send all that a node may read when it wakes at this time.
  virtual void advance(double /*time_s*/) {}

 protected:
  /// Of a resource element that is sent with amplitude 1, and so nearly of a sample when the band is full.
  static const double signal_power;

  RadioWorld(const NetworkSettings& network, SimSettings settings, std::uint64_t seed);

  [[nodiscard]] static double power_ratio(double db) { return std::pow(10, db / 10); }

  /// RadioLevels::receive_dbm, where what was sent at amplitude 1 arrives with `dbm` over a path of `gain_db`.
  [[nodiscard]] static double receive_level_dbm(double dbm, double gain_db);

  [[nodiscard]] const SimSettings& settings() const { return settings_; }
  [[nodiscard]] radio::Air& air() { return air_; }

  // Each adds what the settings say of it. `wanted_gain_db` is that of the path which the converter is set for.
  void add_errors(radio::AirRadioSettings& radio) const;
  void add_converter(double wanted_gain_db, radio::AirRadioSettings& radio) const;
  void add_impurities(const RelaySettings& relay, radio::AirRadioSettings& radio) const;

  [[nodiscard]] channel::PathSettings path(double gain_db, double distance_m, const std::optional<std::string>& fading);

 private:
  SimSettings settings_;
  std::mt19937_64 random_;
  radio::Air air_;
};

}  // namespace lte_relay::sim
