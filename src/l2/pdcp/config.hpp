// PDCP-Config (TS 36.331 6.3.2), as plain values. There is no header compression.
#pragma once

#include <optional>

#include "l2/rlc/config.hpp"

namespace lte_relay::pdcp {

inline constexpr int max_sdu_bytes = 8188;  ///< TS 36.323 4.3.1.

struct Config {
  int sn_bits = 12;                     ///< pdcp-SN-Size: 7 or 12. On RLC AM it is 12, whatever this says.
  std::optional<int> discard_timer;     ///< In subframes. Absent is infinity.
  bool status_report_required = false;  ///< On RLC AM, after a re-establishment.

  bool operator==(const Config&) const = default;
};

struct DataBearerConfig {
  int identity = 1;  ///< drb-Identity, 1 to 32.
  Config pdcp;
  rlc::Config rlc;
  int queue_bytes = 256 << 10;  ///< How much may wait for its first transmission.
};

}  // namespace lte_relay::pdcp
