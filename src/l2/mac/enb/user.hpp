// All that a cell's scheduler keeps of one RNTI.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "l1/coding/soft_buffer.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/procedures/harq_ack.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "l2/mac/counters.hpp"
#include "l2/mac/enb/rate_control.hpp"
#include "l2/mac/enb/uplink_loops.hpp"
#include "l2/mac/settings.hpp"

namespace lte_relay::mac {

/// The most times that a block is sent.
inline constexpr int max_transmissions = 8;

struct UserSettings {
  procedures::Connection connection;
  RateSettings rate;
  int antennas = 1;        ///< Its receive antennas, which limit the rank.
  bool permanent = false;  ///< Kept even while it is silent.
};

struct DownlinkBlock {
  std::vector<Byte> data;  ///< Empty if the assignment has no such block.
  bool ndi = false;
  bool pending = false;   ///< Not yet acknowledged or given up.
  bool unfilled = false;  ///< Announced, and still to be asked for.
  int transmissions = 0;
  int heard = 0;  ///< The transmissions that were answered, which steps the redundancy version.
  Subframe first_sent;
  Modulation modulation = Modulation::qpsk;
  Attempt attempt;
  std::optional<int> timing_command;  ///< Then the block is the scheduler's own, and holds just that.
};

struct DownlinkProcess {
  std::array<DownlinkBlock, max_codewords> blocks;
  std::optional<Subframe> feedback;  ///< Where the answer to its last transmission comes.
  procedures::Assignment assignment;
  int rank = 1;
  int prb_count = 0;

  [[nodiscard]] bool busy() const { return blocks[0].pending || blocks[1].pending; }
};

struct UplinkProcess {
  enum class State {
    idle,
    expected,  ///< In `subframe`.
    failed,    ///< In `subframe`; it needs a NACK or a grant.
  };
  State state = State::idle;
  Subframe subframe;
  std::optional<Subframe> phich;  ///< When the indicator for its last transmission is due.
  procedures::UplinkGrant grant;
  phy::PuschConfig pusch;  ///< Where that grant puts the latest transmission.
  bool granted = false;    ///< That one had a DCI of its own.
  std::optional<int> grant_dai;
  int mcs = 0;
  phy::PuschConfig::Initial initial;
  bool ndi = false;
  bool msg3 = false;
  bool heard = false;  ///< Some transmission of the block was there, so the UE has its grant.
  int transmissions = 0;
  int turns = 0;  ///< CURRENT_TX_NB of TS 36.321 5.4.2.2, which also counts while the process is suspended.
  Attempt attempt;
  std::optional<coding::SoftBuffer> buffer;  ///< Made when first needed.
};

/// One direction's share of the cell.
struct Demand {
  int backlog_bytes = 0;
  RateControl rate;
  double average_bytes = 0;               ///< Served a subframe, lately.
  std::optional<Subframe> waiting_since;  ///< When it first contended since it was last served.

  /// Notes that it contends, and returns for how many subframes the user has been waiting.
  int wait(Subframe now) {
    if (!waiting_since) waiting_since = now;
    return static_cast<int>(now - *waiting_since);
  }

  /// Proportional fairness: what it could get, over what it has been getting.
  [[nodiscard]] double priority(double efficiency) const { return efficiency / (average_bytes + 1); }
  void serve(int bytes) { average_bytes += bytes * memory; }
  void age() { average_bytes *= 1 - memory; }

  static constexpr double memory = 0.01;
};

/// For a client whose SDUs cannot be cut, or whose UE cannot send all that the cell can hear.
struct BlockLimits {
  int least_downlink_bytes = 0;  ///< A new block holds this much, at a higher MCS than the link suits if need be.
  std::optional<int> most_uplink_bytes;
  int least_uplink_bytes = 0;  ///< A new grant holds this much: without hopping, or at a higher MCS, if need be.
  std::optional<int> highest_uplink_mcs;
};

struct Headroom {
  double db = 0;
  int prb_count = 1;  ///< Of the PUSCH that it was reported for.
};

/// How one transmission of a block fared. The first transmissions are exactly those that HarqCounters::blocks counts.
struct HarqResult {
  Subframe sent;
  bool uplink = false;
  bool first = false;
  bool passed = false;
};

struct User {
  enum class Stage {
    msg3,        ///< A response is out.
    contention,  ///< Msg3 has come. It has the default settings, and gets no grants.
    connected,
    released,
  };

  UserSettings settings;
  Stage stage = Stage::msg3;
  int place = 0;  ///< The lowest number that no other user had when it came.
  Subframe last_heard;
  Subframe last_grant;
  Subframe last_csi_request;
  std::optional<Subframe> last_order;  ///< To make a random access with its assigned preamble.
  bool heard = false;                  ///< Since it was configured. Until then its silence says nothing of the channel.
  bool can_request = false;            ///< It has scheduling requests, in a subframe that the cell hears.
  bool reports_are_blind = false;      ///< They are of a CSI-RS that the cell never sends, and count for nothing.
  bool uplink_paused = false;
  bool signalling = false;  ///< Its link is being set up or changed.

  /// What the last uplink subframe told: of its own block, and of two in each of the assignments that it answers.
  BoundedVector<HarqResult, 1 + procedures::max_assignments * max_codewords> latest_results;

  BlockLimits limits;
  Demand downlink;
  Demand uplink;
  ControlMargin control;
  procedures::ChannelState channel_state;
  UplinkChannel uplink_channel;
  TimingLoop timing_loop;
  PowerLoop pusch_power;
  PowerLoop pucch_power;
  std::optional<Headroom> headroom;
  std::array<DownlinkProcess, 15> downlink_processes;
  std::array<UplinkProcess, procedures::HarqTiming::max_uplink_processes> uplink_processes;
  LinkCounters counters;

  [[nodiscard]] const procedures::Connection& connection() const { return settings.connection; }
  [[nodiscard]] Rnti rnti() const { return settings.connection.rnti; }
  [[nodiscard]] bool on_un() const { return settings.connection.un.has_value(); }
  [[nodiscard]] procedures::HarqTiming timing(const Cell& cell) const { return {cell, settings.connection}; }

  /// The assignments that an uplink subframe answers, oldest first.
  [[nodiscard]] procedures::Assignments assignments_for(Subframe uplink_subframe) const;

  /// Drops what is under way, but keeps the new-data indicators, which the UE may have kept too.
  void forget_harq();
  void forget_downlink_harq();
};

using Users = std::map<Rnti, User>;

}  // namespace lte_relay::mac
