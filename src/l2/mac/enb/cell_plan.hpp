// What a scheduler must know of its cell, and what follows from that once and for all.
#pragma once

#include <vector>

#include "l1/phy/common/subframe_format.hpp"
#include "l1/procedures/connection.hpp"
#include "l2/mac/settings.hpp"
#include "l2/mac/system_information.hpp"

namespace lte_relay::mac {

/// SIB1 has it in the even frames (TS 36.331 5.2.1.2), and our SI message in the odd frames of its window.
inline constexpr int broadcast_subframe = 5;

struct CellPlan {
  SystemInformation information;  ///< In its MBSFN subframes only relays are served, on Un.
  SchedulerSettings scheduler;
  int receive_antennas = 1;
  std::optional<double> receive_dbm;           ///< RadioLevels::receive_dbm. Without it the power loops stay open.
  procedures::LinkConfig user_link;            ///< That of ordinary UEs.
  std::vector<procedures::Connection> relays;  ///< Those that may come, whose PUCCH resources are kept free.

  // A relay's cell only.
  SubframeSet deaf;  ///< The Un uplink subframes.
  int symbols_lost_before_deaf = 0;
  int symbols_lost_after_deaf = 0;

  [[nodiscard]] const phy::CellConfig& config() const { return information.config; }
  [[nodiscard]] const Cell& cell() const { return information.config.cell; }
  [[nodiscard]] bool is_mbsfn(Subframe subframe) const { return contains(information.mbsfn, subframe); }
  [[nodiscard]] bool is_deaf(Subframe subframe) const { return contains(deaf, subframe); }

  /// Whether it hears all of a preamble that begins in this subframe.
  [[nodiscard]] bool hears_prach(Subframe subframe) const;
  [[nodiscard]] bool hears_any_prach() const;

  /// A PUSCH needs both of its reference symbols. Far from the donor, the Un uplink takes one.
  [[nodiscard]] bool hears_pusch(Subframe subframe) const;

  /// The uplink symbols that our own transmitter leaves alone.
  [[nodiscard]] SymbolRange usable_symbols(Subframe subframe) const;

  /// The control region ends before any relay's Un symbols begin, unless that would leave no room for broadcast.
  [[nodiscard]] phy::SubframeFormat format(Subframe subframe) const;
};

/// What a UE uses until RRCConnectionSetup tells it more (TS 36.331 9.2.4).
procedures::LinkConfig default_link(const SystemInformation& information);

}  // namespace lte_relay::mac
