// The RRC messages by which a donor gives a relay its Un settings (TS 36.331 5.8).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "l1/procedures/connection.hpp"
#include "l3/per/forward.hpp"

namespace lte_relay::rrc {

/// RN-SubframeConfig (TS 36.331 6.3.2). What it leaves out stays as it was.
struct RnSubframeConfig {
  /// rpdcch-Config.
  struct RpdcchSetup {
    un::RpdcchConfig rpdcch;
    int dl_start_symbol = 3;
    BoundedVector<int, 9> n1;
    bool format3 = false;  ///< TDD: `n1` is the fallback of format 3.
    bool operator==(const RpdcchSetup&) const = default;
  };

  std::optional<int> fdd_pattern;  ///< At most one of the two.
  std::optional<int> tdd_config;
  std::optional<RpdcchSetup> control;

  [[nodiscard]] bool has_pattern() const { return fdd_pattern || tdd_config; }
  void keep_what_is_left_out(const RnSubframeConfig& before);
  bool operator==(const RnSubframeConfig&) const = default;
};

/// As much of a relay's settings as RRC can say: not a pattern beyond the standard, nor VRBs that no allocation names.
[[nodiscard]] RnSubframeConfig subframe_config_of(const Cell& cell, const procedures::Connection& connection);

void write_rn_subframe_config(const Cell& cell, const RnSubframeConfig& config, per::Value& field);

/// Nothing if it names VRBs that the cell lacks, or PUCCH resources of the other duplex mode.
[[nodiscard]] std::optional<RnSubframeConfig> read_rn_subframe_config(const Cell& cell, per::View field);

struct RnReconfiguration {
  static constexpr int transactions = 4;

  int transaction = 0;
  RnSubframeConfig config;
  bool operator==(const RnReconfiguration&) const = default;
};

/// A DL-DCCH-Message, for a configuration from subframe_config_of().
[[nodiscard]] std::vector<Byte> encode_rn_reconfiguration(const Cell& cell, RnReconfiguration message);

/// Nothing if it is malformed, is another message, or names VRBs that the cell lacks.
[[nodiscard]] std::optional<RnReconfiguration> read_rn_reconfiguration(const Cell& cell, std::span<const Byte> message);

/// A UL-DCCH-Message.
[[nodiscard]] std::vector<Byte> encode_rn_reconfiguration_complete(int transaction);

}  // namespace lte_relay::rrc
