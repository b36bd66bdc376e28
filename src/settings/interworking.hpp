#pragma once

#include <optional>

#include "core/levels.hpp"
#include "core/types.hpp"
#include "radio/settings.hpp"

namespace lte_relay {

/// Whether the relay serves the UEs of a stock eNB. The rest is for the donor's link to that eNB, in-band.
struct InterworkingSettings {
  bool enabled = false;
  std::optional<Pci> pci;  ///< The eNB's; by default the strongest.
  int antennas = 1;
  radio::Settings radio;
  std::optional<RadioLevels> levels;
};

}  // namespace lte_relay
