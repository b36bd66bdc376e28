// What a cell's scheduler tells the layer above it, and asks of it.
#pragma once

#include <span>
#include <string_view>

#include "core/time.hpp"
#include "core/types.hpp"
#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/procedures/channel_state.hpp"

namespace lte_relay::mac {

enum class DownlinkOutcome { ack, nack, given_up };

/// A callback may call any of the Scheduler's setters. Spans hold only during the call.
class CellClient {
 public:
  virtual ~CellClient() = default;

  /// `next` is about to be scheduled: the time to set backlogs and to change a user's settings.
  virtual void tick(Subframe next) = 0;

  /// A preamble is being answered with this temporary RNTI. Its first block will be Msg3.
  virtual void random_access(Rnti /*rnti*/, const phy::DetectedPreamble& /*preamble*/) {}

  /// A preamble goes unanswered because the cell is full.
  virtual void newcomer_refused() {}

  virtual void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) = 0;
  virtual void scheduling_request(Rnti /*rnti*/, Subframe /*subframe*/) {}

  /// A CSI report has come.
  virtual void channel_state(Rnti /*rnti*/, Subframe /*subframe*/, const procedures::ChannelState& /*state*/) {}

  /// `fill_block` will ask for this many bytes.
  virtual void block_announced(Rnti /*rnti*/, Subframe /*subframe*/, int /*block*/, int /*size_bytes*/) {}

  /// Fills a new downlink block, which starts as zeros.
  virtual void fill_block(Rnti rnti, Subframe subframe, int block, std::span<Byte> data) = 0;

  /// `first_sent` is the subframe that `fill_block` named.
  virtual void downlink_outcome(Rnti /*rnti*/, Subframe /*first_sent*/, int /*block*/, DownlinkOutcome /*outcome*/) {}

  /// The scheduler has freed the RNTI of a user that sent no Msg3 or fell silent.
  virtual void user_lost(Rnti rnti) = 0;
};

}  // namespace lte_relay::mac
