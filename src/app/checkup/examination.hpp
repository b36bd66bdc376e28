// What `doctor` measures on a node's radios.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "app/checkup/echo.hpp"
#include "app/checkup/uplink_trial.hpp"
#include "radio/uhd/usrp_radio.hpp"

namespace lte_relay::checkup {

/// Levels are as they would be at the configured receive gain, so they may lie above full scale: they are measured at
/// a gain that neither clips them nor leaves them in the converter's last bits.
struct SideReading {
  radio::Side side;
  double rate_hz = 0;
  std::optional<radio::UsrpInfo> usrp;
  radio::StreamHealth health;

  Level quiet;                          ///< While the node sends nothing.
  bool overdriven = false;              ///< It clips even at the lowest gain.
  bool follows_cell = false;            ///< It is a relay's backhaul, or a UE.
  std::vector<ue::Acquisition> cells;   ///< Strongest first.
  std::optional<ue::Acquisition> cell;  ///< The one among them that the node would use.
  std::optional<Probing> leakage;       ///< While the relay's other side sends.
  std::optional<UplinkTrial> uplink;    ///< Toward `cell`.
};

struct ExaminationPlan {
  Cell cell;                 ///< As the file describes it.
  bool follows_cell = true;  ///< With its first side.
  std::optional<Pci> pci;    ///< Of that cell, if the file names it.
  bool in_band = true;
  bool may_transmit = true;         ///< A relay does so only once it has found its donor.
  bool needs_random_access = true;  ///< False for a link that is set up in another way.
  TerminalSettings terminal;        ///< The first side's antennas and levels.
};

/// How far the sender's carrier lies above the receiver's. Only USRPs have carriers.
[[nodiscard]] double carrier_offset_hz(const radio::Side& sender, const radio::Side& receiver);

/// Leaves the radios at other receive gains.
[[nodiscard]] std::vector<SideReading> examine(std::span<const radio::Side> sides, const radio::Radios& radios,
                                               const ExaminationPlan& plan);

}  // namespace lte_relay::checkup
