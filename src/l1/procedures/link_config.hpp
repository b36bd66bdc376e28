// The settings that belong to one RNTI.
#pragma once

#include <cstdint>
#include <optional>

#include "core/containers.hpp"
#include "core/types.hpp"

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

/// CQI-ReportPeriodic (TS 36.213 7.2.2). The transmission mode decides whether there is a PMI: mode 1-0 or 1-1, and
/// with `subband_cycles` 2-0 or 2-1.
struct PeriodicCsiConfig {
  int resource = 0;                   ///< n_PUCCH^(2).
  int config_index = 17;              ///< I_CQI/PMI of Table 7.2.2-1A or -1C.
  std::optional<int> rank_index;      ///< I_RI of Table 7.2.2-1B.
  std::optional<int> subband_cycles;  ///< K.
  bool with_ack = true;               ///< simultaneousAckNackAndCQI.
  std::optional<int> second_port;     ///< The resource on a second antenna port.
  bool operator==(const PeriodicCsiConfig&) const = default;
};

/// TS 36.213 Table 7.2.1-1.
enum class AperiodicCsiMode { mode1_2, mode2_0, mode2_2, mode3_0, mode3_1 };

/// CQI-ReportConfig, and what else shapes a report (TS 36.213 7.2).
struct CsiConfig {
  std::optional<PeriodicCsiConfig> periodic;
  std::optional<AperiodicCsiMode> aperiodic;
  std::optional<std::uint64_t> codebook_restriction;  ///< Bit i is a_i of Table 7.2-1b. Absent allows all.
  int measurement_offset_db = 0;                      ///< nomPDSCH-RS-EPRE-Offset: -2 to 12, even.
  bool pmi_ri_report = true;                          ///< Modes 8 and 9.
  int beta_offset_rank_index = 6;
  int beta_offset_cqi_index = 8;
  std::optional<int> p_c_db;  ///< p-C: the PDSCH against the CSI-RS, on each port. Absent is what P_A gives.
  bool operator==(const CsiConfig&) const = default;
};

/// SoundingRS-UL-ConfigDedicated (TS 36.213 8.2).
struct SrsSettings {
  int config_index = 17;      ///< I_SRS of Table 8.2-1 or -2.
  int bandwidth = 0;          ///< B_SRS.
  int hopping_bandwidth = 0;  ///< b_hop.
  int position = 0;           ///< n_RRC.
  int comb = 0;
  int cyclic_shift = 0;
  bool operator==(const SrsSettings&) const = default;
};

/// TPC-PDCCH-Config: a UE's place in DCI format 3 or 3A.
struct TpcGroup {
  Rnti rnti;
  int index = 1;
  bool one_bit = false;  ///< Format 3A.
  bool operator==(const TpcGroup&) const = default;
};

/// UplinkPowerControlDedicated (TS 36.213 5.1).
struct PowerSettings {
  int p0_pusch_db = 0;
  int p0_pucch_db = 0;
  bool accumulate = true;
  bool delta_mcs = false;  ///< K_s = 1.25.
  int srs_offset_index = 7;
  std::optional<TpcGroup> pusch_group;  ///< Never on Un (TS 36.216 7.1).
  std::optional<TpcGroup> pucch_group;
  bool operator==(const PowerSettings&) const = default;
};

/// MeasGapConfig (TS 36.331 5.5.2.9).
struct MeasurementGaps {
  int period = 40;  ///< 40 subframes with gp0, and 80 with gp1.
  int offset = 0;   ///< gapOffset.
  bool operator==(const MeasurementGaps&) const = default;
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

  CsiConfig csi;
  std::optional<SrsSettings> srs;
  PowerSettings power;
  std::optional<MeasurementGaps> measurement_gaps;  ///< Only a UE heeds them; our eNB sets none.

  bool operator==(const LinkConfig&) const = default;
};

}  // namespace lte_relay::procedures
