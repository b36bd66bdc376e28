// What an eNB expects in one uplink subframe, and what it then heard.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "coding/soft_buffer.hpp"
#include "phy/prach_occasion.hpp"
#include "phy/pusch_config.hpp"
#include "phy/uplink_quality.hpp"
#include "un/harq_ack.hpp"

namespace lte_relay::enb {

struct ExpectedPusch {
  phy::PuschConfig config;               ///< The receiver fills in the HARQ-ACK part of its `uci`.
  coding::SoftBuffer* buffer = nullptr;  ///< Reset by the caller for a new block.
  std::optional<int> grant_dai;          ///< The field of the DCI that granted this very transmission, if one did.
};

struct ExpectedUser {
  const un::Connection* connection = nullptr;  ///< May be null if only a PUSCH is expected, as for Msg3.
  un::Assignments assignments;                 ///< Those that this subframe acknowledges.
  std::optional<ExpectedPusch> pusch;
  bool sr_possible = false;
};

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
  un::AckReport feedback;                     ///< HARQ-ACK and SR, from PUCCH or PUSCH.
  ReceivedPusch pusch;                        ///< All false if none was expected.
  std::optional<phy::UplinkQuality> quality;  ///< Absent if nothing was heard.
};

struct UplinkReport {
  phy::DetectedPreambles preambles;  ///< Of the occasions that END in this subframe.
  std::vector<UserReport> users;     ///< In the schedule's order.
};

}  // namespace lte_relay::enb
