// The settings that a cell shares with all who use it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/cell.hpp"

namespace lte_relay::phy {

/// CSI-RS of non-zero power (TS 36.211 6.10.5).
struct CsiRsConfig {
  int ports = 2;            ///< 1, 2, 4 or 8.
  int resource_config = 0;  ///< Table 6.10.5.2-1.
  int subframe_config = 0;  ///< I_CSI-RS of Table 6.10.5.3-1.
  bool operator==(const CsiRsConfig&) const = default;
};

struct ZeroPowerCsiRsConfig {
  std::uint16_t bitmap = 0;  ///< The highest bit is the first four-port configuration.
  int subframe_config = 0;
  bool operator==(const ZeroPowerCsiRsConfig&) const = default;
};

/// PUCCH-ConfigCommon (TS 36.211 5.4).
struct PucchConfig {
  int delta_shift = 1;
  int n_rb_cqi = 1;   ///< N_RB^(2).
  int n_cs_an = 0;    ///< N_cs^(1).
  int n1_offset = 0;  ///< N_PUCCH^(1), which the resources that follow from a CCE count from.
  bool operator==(const PucchConfig&) const = default;
};

/// UL-ReferenceSignalsPUSCH (TS 36.211 5.5).
struct UplinkRsConfig {
  bool group_hopping = false;
  bool sequence_hopping = false;
  int group_assignment = 0;  ///< Delta_ss.
  int cyclic_shift = 0;      ///< Index into Table 5.5.2.1.1-2.
  bool operator==(const UplinkRsConfig&) const = default;
};

/// PRACH-ConfigSIB (TS 36.211 5.7).
struct PrachConfig {
  int config_index = 4;  ///< In FDD, subframe 4 of every frame, which is never a Un uplink subframe.
  int root_sequence = 0;
  int zero_correlation_zone = 11;
  bool high_speed = false;  ///< The restricted set.
  int frequency_offset = 0;
  bool operator==(const PrachConfig&) const = default;
};

/// SoundingRS-UL-ConfigCommon (TS 36.211 5.5.3).
struct SoundingConfig {
  int bandwidth_config = 7;  ///< C_SRS.
  int subframe_config = 0;   ///< Table 5.5.3.3-1 or -2.
  bool with_ack = true;      ///< ackNackSRS-SimultaneousTransmission: the PUCCH is shortened in these subframes.
  bool operator==(const SoundingConfig&) const = default;
};

/// The hopping part of PUSCH-ConfigCommon (TS 36.211 5.3.4).
struct PuschHoppingConfig {
  int subbands = 1;              ///< N_sb.
  bool within_subframe = false;  ///< intraAndInterSubFrame.
  int offset = 0;                ///< N_RB^HO.
  bool operator==(const PuschHoppingConfig&) const = default;
};

/// What SIB1 and SIB2 say of power (TS 36.213 5.1, 6.1). The defaults make every uplink RE arrive about equally strong.
struct PowerConfig {
  int reference_signal_dbm = 0;  ///< Of one CRS RE.
  int p0_pusch_dbm = -96;        ///< For each PRB.
  double alpha = 1;
  int p0_pucch_dbm = -96;
  std::array<int, 5> delta_f_db = {0, 1, 0, 0, 0};  ///< Formats 1, 1b, 2, 2a and 2b.
  int preamble_target_dbm = -90;
  int ramping_step_db = 2;
  int delta_msg3_db = -2;
  std::optional<int> max_dbm;  ///< p-Max: no UE may send more, whatever its radio could.
  bool operator==(const PowerConfig&) const = default;
};

struct CellConfig {
  Cell cell;
  int p_b = 0;  ///< TS 36.213 Table 5.2-1.
  std::optional<CsiRsConfig> csi_rs;
  std::optional<ZeroPowerCsiRsConfig> zero_power_csi_rs;
  PucchConfig pucch;
  UplinkRsConfig uplink_rs;
  PrachConfig prach;
  std::optional<SoundingConfig> sounding;
  PuschHoppingConfig pusch_hopping;
  PowerConfig power;
  bool operator==(const CellConfig&) const = default;
};

}  // namespace lte_relay::phy
