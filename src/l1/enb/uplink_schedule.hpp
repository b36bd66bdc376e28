// What an eNB expects in one uplink subframe, and what it then heard.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "l1/coding/soft_buffer.hpp"
#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/phy/uplink/pusch_config.hpp"
#include "l1/phy/uplink/srs_symbol.hpp"
#include "l1/phy/uplink/uplink_quality.hpp"
#include "l1/procedures/harq_ack.hpp"

namespace lte_relay::procedures {
class ChannelState;
}

namespace lte_relay::enb {

struct ExpectedPusch {
  phy::PuschConfig config;               ///< From procedures::pusch_for(). The receiver fills in its `uci`.
  coding::SoftBuffer* buffer = nullptr;  ///< Reset by the caller for a new block. May be null for CSI alone.
  std::optional<int> grant_dai;          ///< The field of the DCI that granted this very transmission, if one did.
  bool csi_request = false;              ///< That DCI asked for an aperiodic report.
};

struct ExpectedUser {
  const procedures::Connection* connection = nullptr;  ///< May be null if only a PUSCH is expected, as for Msg3.
  procedures::Assignments assignments;                 ///< Those that this subframe acknowledges.
  std::optional<ExpectedPusch> pusch;
  bool sr_possible = false;

  /// Sizes the user's CSI reports, and takes those that can be believed. Needed if the connection has any.
  procedures::ChannelState* channel_state = nullptr;

  /// The subframe that a periodic report would describe was never sent, so only its rank is taken.
  bool doubts_periodic_cqi = false;

  /// It arrives far above the noise, so a PUCCH that barely stands out is not its own.
  bool is_strong = false;
};

/// Whether a user has a periodic CSI report or SRS due, and so belongs in the subframe's schedule whatever else it
/// sends. In TDD that may be a special subframe.
[[nodiscard]] bool is_report_due(const phy::CellConfig& config, const procedures::Connection& connection,
                                 Subframe subframe);

struct UplinkSchedule {
  Subframe subframe;
  SymbolRange usable;  ///< The others were lost to our own transmitter.
  bool prach = false;  ///< Whether to listen to the occasions that start here, if there are any.
  std::span<const ExpectedUser> users;
};

struct ReceivedPusch {
  bool present = false;  ///< Otherwise its grant was probably missed.
  bool crc = false;
  std::span<const Byte> data;  ///< In the soft buffer; empty unless `crc`.
  float iterations = 0;
};

struct UserReport {
  procedures::AckReport feedback;             ///< HARQ-ACK and SR, from PUCCH or PUSCH.
  ReceivedPusch pusch;                        ///< All false if none was expected.
  std::optional<phy::UplinkQuality> quality;  ///< Absent if neither PUSCH nor PUCCH was heard.
  bool csi_updated = false;

  /// Received power per RE against amplitude 1, less what the format adds (Delta_TF; h and Delta_F), so that P_0 is
  /// its target.
  std::optional<float> pusch_power_db;
  std::optional<float> pucch_power_db;

  std::optional<phy::Sounding> sounding;  ///< As it came: procedures::srs_offset_db() above the PUSCH.
};

struct UplinkReport {
  phy::DetectedPreambles preambles;  ///< Of the occasions that END in this subframe.
  std::vector<UserReport> users;     ///< In the schedule's order.

  // What an overloaded node has left undone, which says nothing of the channel.
  bool skipped = false;           ///< It did not listen at all.
  bool fewer_iterations = false;  ///< Its decoder gave up early, or did not try.
};

}  // namespace lte_relay::enb
