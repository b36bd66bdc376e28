// What a user may choose about scheduling.
#pragma once

#include <optional>

namespace lte_relay::mac {

class PriorityRule;

enum class Hopping { none, type1, type2 };

/// How the scheduler serves one RNTI. What is absent, it chooses by itself.
struct RateSettings {
  std::optional<int> downlink_mcs;  ///< An upper limit: the code rate is capped too.
  std::optional<int> uplink_mcs;
  std::optional<int> rank;          ///< By default the most that mode, ports and antennas allow.
  std::optional<int> level;         ///< The aggregation level of its DCIs.
  std::optional<int> precoder;      ///< The codebook index, in modes 4 to 6.
  Hopping hopping = Hopping::none;  ///< Of its PUSCH.
};

struct SchedulerSettings {
  std::optional<int> control_symbols;  ///< In subframes that are not blanked.
  int max_users = 32;                  ///< A full cell refuses newcomers.
  std::optional<int> sr_period_ms;     ///< Of its UEs. By default 10, or up to 40 where that saves PRBs.
  bool expects_un_changes = false;     ///< A relay's UEs then get SR and CSI in subframes that no FDD pattern takes.
  PriorityRule* priority = nullptr;    ///< From a user of the library. It outlives the cell.
};

}  // namespace lte_relay::mac
