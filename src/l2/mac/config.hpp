// What RRC tells a MAC entity (TS 36.331 6.3.2). Times are in subframes.
#pragma once

#include <optional>

#include "l2/common/timer.hpp"

namespace lte_relay::mac {

using l2::Duration;

/// RACH-ConfigCommon (TS 36.321 5.1.1).
struct RachConfig {
  /// preamblesGroupAConfig. The contention preambles from `first_preamble` on ask for a larger Msg3.
  struct GroupB {
    int first_preamble = 0;                 ///< sizeOfRA-PreamblesGroupA.
    int message_bytes = 7;                  ///< messageSizeGroupA.
    std::optional<double> power_offset_db;  ///< messagePowerOffsetGroupB. Absent is minus infinity.
    bool operator==(const GroupB&) const = default;
  };

  int contention_preambles = 52;   ///< numberOfRA-Preambles. Those above are for assigning.
  int max_attempts = 10;           ///< preambleTransMax.
  int response_window = 10;        ///< ra-ResponseWindowSize.
  int contention_timer = 64;       ///< mac-ContentionResolutionTimer.
  int max_msg3_transmissions = 8;  ///< maxHARQ-Msg3Tx.
  std::optional<GroupB> group_b;
  bool operator==(const RachConfig&) const = default;
};

/// LogicalChannelConfig (TS 36.321 5.4.3.1). The defaults are those of SRB1 (TS 36.331 9.2.1.1).
struct LogicalChannelConfig {
  int priority = 1;                     ///< 1 is the highest.
  std::optional<int> prioritised_rate;  ///< prioritisedBitRate in kB/s, or bytes a subframe. Absent is infinity.
  int bucket_duration = 100;            ///< bucketSizeDuration.
  std::optional<int> group = 0;         ///< logicalChannelGroup, 0 to 3. Without one its data is never reported.
  bool operator==(const LogicalChannelConfig&) const = default;
};

/// TS 36.321 5.4.4. The resource itself is the link's SrConfig.
struct SchedulingRequestConfig {
  std::optional<int> max_transmissions = 64;  ///< dsr-TransMax. Absent never gives up, which RRC cannot say.
  int prohibit_periods = 0;                   ///< sr-ProhibitTimer, in periods of the resource.
  bool polled = false;  ///< The cell gives grants unasked, so the want of a resource starts no random access.
  bool operator==(const SchedulingRequestConfig&) const = default;
};

/// TS 36.321 5.4.5.
struct BsrConfig {
  Duration periodic_timer;
  int retransmission_timer = 2560;
  bool operator==(const BsrConfig&) const = default;
};

/// TS 36.321 5.4.6.
struct PhrConfig {
  Duration periodic_timer;
  int prohibit_timer = 0;
  std::optional<double> path_loss_change_db;  ///< Absent is infinity.
  bool operator==(const PhrConfig&) const = default;
};

/// DRX-Config (TS 36.321 5.7). Its first three timers count PDCCH-subframes.
struct DrxConfig {
  int on_duration = 1;
  int inactivity_timer = 1;
  int retransmission_timer = 1;
  int long_cycle = 10;
  int start_offset = 0;
  std::optional<int> short_cycle;
  int short_cycle_timer = 1;  ///< In short cycles.
  bool cqi_mask = false;      ///< Of CQI-ReportConfig-v920: periodic reports go only in the on-duration.
  bool operator==(const DrxConfig&) const = default;
};

/// MAC-MainConfig, with the defaults of TS 36.331 9.2.2. Its maxHARQ-Tx is in the LinkConfig.
struct MainConfig {
  SchedulingRequestConfig sr;
  BsrConfig bsr;
  std::optional<PhrConfig> phr;
  std::optional<DrxConfig> drx;
  Duration time_alignment_timer;  ///< timeAlignmentTimerDedicated, or until that comes timeAlignmentTimerCommon.
  bool operator==(const MainConfig&) const = default;
};

}  // namespace lte_relay::mac
