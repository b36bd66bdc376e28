#pragma once

#include <cstdint>
#include <optional>

namespace lte_relay::mac {

/// One direction of one link, as the scheduler sees it.
struct HarqCounters {
  std::int64_t blocks = 0;          ///< First transmissions whose result is known.
  std::int64_t first_failures = 0;  ///< Those of them that failed.
  std::int64_t adapted_blocks = 0;  ///< The same two, of those whose MCS was not at an end of its range.
  std::int64_t adapted_failures = 0;
  std::int64_t retransmissions = 0;
  std::int64_t round_trip_subframes = 0;  ///< From the transmission before each retransmission, summed.
  std::int64_t missed = 0;                ///< Assignments or grants that were met with silence.
  std::int64_t abandoned = 0;
  std::int64_t suspensions = 0;  ///< Retransmissions put off by an ACK, because Un had the subframe.
  std::int64_t bytes = 0;        ///< In acknowledged blocks.
  std::int64_t shared = 0;       ///< Assignments whose PRBs also carried another user's.
  int highest_rank = 0;
  std::optional<int> mcs;           ///< Of the latest block.
  std::optional<double> sinr_db;    ///< What was last measured, or in the downlink what the last CQI stood for.
  std::optional<int> rank{};        ///< Of the latest block.
  std::int64_t overhead_bytes = 0;  ///< The part of `bytes` that was MAC headers, control elements and padding.
};

struct LinkCounters {
  HarqCounters downlink;
  HarqCounters uplink;
};

}  // namespace lte_relay::mac
