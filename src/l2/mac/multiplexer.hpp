// The logical channels of one RNTI, and how they share a transport block (TS 36.321 5.4.3). An eNB follows the same
// rule.
#pragma once

#include "l2/common/logical_channel.hpp"
#include "l2/mac/config.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {

class Multiplexer {
 public:
  struct Channel {
    int lcid = 0;
    LogicalChannelConfig config;
    l2::LogicalChannel* entity = nullptr;
    int bucket_bytes = 0;  ///< B_j.
  };

  /// Adds or changes a channel from 1 to 10. `entity` stays until the channel is removed.
  void set_channel(int lcid, const LogicalChannelConfig& config, l2::LogicalChannel& entity);
  void remove_channel(int lcid);

  /// The highest priority comes first.
  [[nodiscard]] std::span<const Channel> channels() const { return as_span(channels_); }

  /// About the size of a block that would take all that waits.
  [[nodiscard]] int backlog_bytes() const;

  /// The least size of a block that is of use to the most urgent channel with data, or 0 if any will do.
  [[nodiscard]] int least_block_bytes() const;

  /// Once a subframe.
  void fill_buckets();
  void empty_buckets();

  /// Adds SDUs until only `kept_bytes` are left of the block, or nothing more fits.
  void multiplex(PduWriter& pdu, int kept_bytes = 0);

  /// Gives an SDU to its channel. Any other element, and an SDU of an unknown channel, is discarded (5.11).
  void demultiplex(const Element& element, Subframe subframe) const;

 private:
  BoundedVector<Channel, lcid::last_channel> channels_;
};

}  // namespace lte_relay::mac
