// What a cell broadcasts, as the plain values that its scheduler works by. l3/rrc encodes and reads them.
#pragma once

#include <bitset>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/containers.hpp"
#include "l1/phy/common/cell_config.hpp"
#include "l2/mac/config.hpp"

namespace lte_relay::mac {

/// Subframes of a cell by their count modulo 40.
using SubframeSet = std::bitset<40>;
inline bool contains(const SubframeSet& set, Subframe subframe) { return set[floor_mod(subframe.count, 40)]; }

/// PLMN-IdentityInfo. The codes have four bits for each digit.
struct Plmn {
  int mcc = 0x001;
  int mnc = 0x01;
  int mnc_digits = 2;
  bool reserved = false;  ///< For the operator's use.
  bool operator==(const Plmn&) const = default;
};

/// The network that a cell belongs to, and when it pages (TS 36.304 7.1). Ours is the test network 001-01.
struct NetworkIdentity {
  BoundedVector<Plmn, 6> plmns = {Plmn{}};
  int tracking_area = 1;
  int paging_cycle_frames = 32;
  int paging_density = 2;  ///< nB, as its place in the list from fourT on.
  bool operator==(const NetworkIdentity&) const = default;
};

/// AC-BarringConfig (TS 36.331 5.3.3.11).
struct AccessBarring {
  int pass_percent = 0;  ///< ac-BarringFactor.
  int seconds = 4;       ///< ac-BarringTime.
  bool operator==(const AccessBarring&) const = default;
};

/// Who may camp on a cell (TS 36.304 5.2.3.2, 5.3.1), and who may ask it for a connection.
struct CellAccess {
  bool barred = false;
  bool closed_group = false;    ///< csg-Indication.
  int lowest_level_dbm = -140;  ///< q-RxLevMin. With this one, every cell that can be heard is suitable.
  std::optional<AccessBarring> signalling;
  std::optional<AccessBarring> data;
  bool operator==(const CellAccess&) const = default;
};

/// UE-TimersAndConstants (TS 36.331 7.3, 7.4). Timers are in milliseconds.
struct UeTimers {
  int t300 = 2000;
  int t301 = 1000;
  int t310 = 1000;
  int n310 = 10;
  int t311 = 10'000;
  int n311 = 1;
  bool operator==(const UeTimers&) const = default;
};

/// The part of a cell's system information that we use.
struct SystemInformation {
  phy::CellConfig config;  ///< Its cell comes from search and the MIB, but for the TDD settings.
  NetworkIdentity network;
  std::uint32_t cell_identity = 0;
  int band = 7;
  std::optional<int> uplink_earfcn;  ///< ul-CarrierFreq, where the uplink is not at the band's usual spacing.
  int si_period_frames = 8;          ///< Of the first SI message, which holds SIB2.
  int si_window = 40;                ///< In subframes.
  int value_tag = 0;                 ///< Counts the changes, modulo 32.
  RachConfig rach;
  bool enable_64qam = false;
  SubframeSet mbsfn;
  int mbsfn_control_symbols = 2;
  CellAccess access;
  std::optional<int> uplink_prb;  ///< ul-Bandwidth. Absent is that of the downlink.
  UeTimers timers;
  std::optional<int> time_alignment_timer;  ///< timeAlignmentTimerCommon, in subframes. Absent is infinity.

  bool operator==(const SystemInformation&) const = default;
};

/// System information changes only where the count of subframes is a multiple of this (TS 36.331 5.2.1.3). It is the
/// period of our cells, two paging cycles, and divides that of any other.
inline constexpr int modification_period = 640;

/// systemInfoValueTag is below this.
inline constexpr int value_tags = 32;

/// The same, encoded: the two messages of the BCCH.
struct Broadcast {
  std::vector<Byte> sib1;
  std::vector<Byte> si_message;
};

}  // namespace lte_relay::mac
