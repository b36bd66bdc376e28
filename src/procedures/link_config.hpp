// The settings that belong to one RNTI.
#pragma once

#include <optional>

#include "core/containers.hpp"

namespace lte_relay::procedures {

/// The HARQ-ACK feedback modes of TDD (TS 36.213 10.1.3).
enum class TddFeedback { bundling, channel_selection_rel8, channel_selection_rel10, format3 };

/// The optional fields of DCIs in the UE-specific search space (TS 36.212 5.3.3.1).
struct DciOptions {
  bool srs_request = false;
  bool two_bit_csi_request = false;
  bool operator==(const DciOptions&) const = default;
};

/// SchedulingRequestConfig (TS 36.213 10.1.5).
struct SrConfig {
  int resource = 0;
  int config_index = 0;            ///< I_SR of Table 10.1.5-1.
  std::optional<int> second_port;  ///< The resource on a second antenna port.
  bool operator==(const SrConfig&) const = default;
};

struct LinkConfig {
  int transmission_mode = 1;
  std::optional<int> category = 5;  ///< Sets N_soft. Absent means unlimited: N_cb = K_w.
  double p_a_db = 0;
  int max_rank = 2;  ///< Mode 9: the highest rank that codebookSubsetRestriction allows.
  DciOptions dci;

  TddFeedback tdd_feedback = TddFeedback::bundling;
  BoundedVector<int, 4> n3;              ///< The format 3 resources, chosen by the TPC field.
  BoundedVector<int, 4> n3_second_port;  ///< The same on a second antenna port, if format 3 uses one.
  int pucch_ports = 1;                   ///< With 2, a resource that follows from a CCE has the next on a second port.
  std::optional<SrConfig> sr;

  int beta_offset_ack_index = 9;
  bool enable_64qam = false;
  std::optional<int> max_uplink_transmissions;  ///< maxHARQ-Tx (TS 36.321 5.4.2.2). Absent means no limit.

  bool operator==(const LinkConfig&) const = default;
};

}  // namespace lte_relay::procedures
