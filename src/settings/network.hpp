// The settings of the three kinds of node.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/address.hpp"
#include "core/levels.hpp"
#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/connection.hpp"
#include "l2/mac/settings.hpp"

namespace lte_relay {

/// How a cell's system information names its carriers.
struct BroadcastBand {
  int number = 0;
  std::optional<int> uplink_earfcn;  ///< Only where the uplink is not at the band's usual spacing.
};

/// A cell that a node runs: the donor's, or a relay's access cell.
struct CellSettings {
  phy::CellConfig config;
  int antennas = 1;  ///< For receiving.
  mac::SchedulerSettings scheduler;
  procedures::LinkConfig user_link;  ///< What its ordinary UEs are given in RRCConnectionSetup.
  mac::RateSettings user_rate;
  int user_antennas = 1;             ///< How many receive antennas the scheduler takes those UEs to have.
  std::vector<BroadcastBand> bands;  ///< That hold its carriers, the likeliest first. Empty if no carrier tells.
  std::optional<int> upstream_band;  ///< That of the cell that it extends, which it takes unless `bands` rule it out.
  std::optional<RadioLevels> levels;
};

enum class Attach { random_access, preconfigured, external, usim };

struct BackhaulSettings {
  Attach attach = Attach::random_access;
  Address address{0x0a2d0101};        ///< 10.45.1.1
  procedures::Connection connection;  ///< Its RNTI counts only when preconfigured.
  mac::RateSettings rate;
  int antennas = 1;
  double distance_m = 3000;  ///< To the donor: the timing advance when preconfigured, and the delay in a simulation.
  std::optional<RadioLevels> levels;
};

struct AccessSettings {
  CellSettings cell;                   ///< Duplex, cyclic prefix and width are the donor's.
  int subframe_offset = 0;             ///< Its subframe 0 is the donor's subframe of this number.
  std::optional<int> control_symbols;  ///< In Un subframes: 1 or 2. By default the most that fits.
  double switching_time_s = 10e-6;     ///< Between transmitting and receiving, either way.
};

struct RelaySettings {
  BackhaulSettings backhaul;
  AccessSettings access;
};

struct TerminalSettings {
  Attach attach = Attach::random_access;
  Address address{0x0a2d0002};  ///< 10.45.0.2
  int antennas = 1;
  std::optional<Pci> pci;       ///< The cell to use; by default the strongest.
  std::optional<int> preamble;  ///< An assigned preamble, in place of a random one.
  std::optional<RadioLevels> levels;
};

/// One file describes a whole testbed, and each node takes its part.
struct NetworkSettings {
  CellSettings donor;
  Address donor_address{0x0a2d0001};  ///< 10.45.0.1
  std::vector<RelaySettings> relays;  ///< At least one.
  TerminalSettings terminal;

  /// The keys that the user gave, such as "donor.prb". A relay takes the donor's other settings from the air.
  std::set<std::string, std::less<>> given;
};

}  // namespace lte_relay
