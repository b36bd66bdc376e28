// What a radio's samples mean in dBm.
#pragma once

namespace lte_relay {

/// Without these a node cannot control its power, and sends every resource element at amplitude 1.
struct RadioLevels {
  double receive_dbm = 0;        ///< At the antenna, of a resource element that is received with amplitude 1.
  double transmit_dbm = 0;       ///< At the antenna, of one that an entity sends with amplitude 1.
  double max_transmit_dbm = 23;  ///< P_CMAX.
};

}  // namespace lte_relay
