// Links that follow from where the nodes stand.
#pragma once

#include <deque>

#include "lab/network/interferer.hpp"
#include "lab/network/radio_world.hpp"
#include "lab/planning/link_budget.hpp"

namespace lte_relay::sim {

/// On each carrier, every UE and backhaul hears every cell, and every cell hears them all. `settings.layout` gives the
/// places. All relays are added before the first UE, which begins on the donor's carrier.
class PlacedWorld final : public RadioWorld {
 public:
  /// `first` is the donor's subframe at time 0.
  PlacedWorld(const NetworkSettings& network, const SimSettings& settings, std::uint64_t seed, Subframe first);

  void calibrate(NetworkSettings& network) const override;
  [[nodiscard]] radio::AirRadio& donor() override { return *cells_.front().radio; }
  RelayRadios add_relay(const RelaySettings& relay) override;
  radio::AirRadio& add_terminal(radio::AirRadio& cell_radio, const CellSettings& cell,
                                TerminalSettings& terminal) override;
  void advance(double time_s) override;

 private:
  /// A radio at its antenna.
  struct End {
    planning::Station station;
    radio::AirRadio* radio = nullptr;
    double sent_dbm = 0;         // Of an RE with amplitude 1.
    double most_dbm = 0;         // That an RE can have.
    std::optional<int> carrier;  // A UE may use any.
    CarrierPair carriers;        // A cell's.
    bool listens = true;
  };

  [[nodiscard]] const Layout& layout() const { return *settings().layout; }
  [[nodiscard]] End cell_end(const planning::Station& station, const CellSettings& cell) const;
  [[nodiscard]] End user_end(const planning::Station& station) const;
  [[nodiscard]] RadioLevels levels_of(const End& user) const;
  [[nodiscard]] static radio::AirRadioSettings radio_settings(const End& end, int receive_channels,
                                                              int transmit_channels);
  void add_neighbour(int index, const CellSettings& donor, Subframe first, std::uint64_t seed);
  void add_cell(const End& cell);
  void add_user(const End& user);
  void join(const End& cell, const End& user);
  void connect(const End& from, const End& to, double carrier_hz);
  void couple(const End& from, const End& to, const RelaySite& relay);

  Cell cell_;
  planning::LinkBudget budget_;
  std::vector<Site> ues_;
  int relays_ = 0;
  int terminals_ = 0;
  std::vector<End> cells_;  // The donor is first.
  std::vector<End> users_;
  std::deque<Interferer> interferers_;
};

}  // namespace lte_relay::sim
