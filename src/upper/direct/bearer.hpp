// One end of a link's data path: queues, RLC and MAC PDUs.
#pragma once

#include <functional>
#include <vector>

#include "l2/mac/pdu.hpp"
#include "l2/rlc/um.hpp"
#include "upper/direct/link_message.hpp"
#include "upper/direct/packet_queues.hpp"

namespace lte_relay::direct {

using PacketSink = std::function<void(std::span<const Byte> packet)>;

class Bearer {
 public:
  static constexpr int data_channel = 3;
  static constexpr int message_channel = 10;

  /// The least uplink block that is of use: a buffer report and a headroom report of two bytes each, and a message or a
  /// piece of a packet. RNReconfigurationComplete needs four bytes more.
  static constexpr int least_uplink_bytes = 10;
  static constexpr int least_uplink_bytes_for_rrc = 14;

  /// What a block held besides packets.
  struct Received {
    BoundedVector<LinkMessage, mac::Elements::static_capacity> messages;
    std::span<const Byte> rrc_message;  ///< In the block.
    std::optional<int> buffer_bytes;
    std::optional<double> headroom_db;
  };

  Bearer(mac::Direction sends, int queue_bytes) : sends_(sends), queues_(queue_bytes) {
    messages_.reserve(usual_messages);
  }

  [[nodiscard]] PacketQueues& queues() { return queues_; }
  [[nodiscard]] const PacketQueues& queues() const { return queues_; }

  /// Messages go ahead of packets. One that still waits is replaced by a newer one on the same matter.
  void send(LinkMessage message);

  /// An RRC message goes ahead of both, and replaces one that still waits.
  void send_rrc(std::span<const Byte> message);

  /// The least size of a downlink block that can carry the RRC message and the next message that wait, or 0. Neither
  /// can be cut.
  [[nodiscard]] int uncut_bytes() const;

  /// While they are held, packets stay in their queues.
  void hold_packets(bool held) { holds_packets_ = held; }

  [[nodiscard]] int backlog_bytes() const;

  /// An uplink block also reports what is left, and the headroom if that is given.
  void fill(std::span<Byte> block, std::optional<double> headroom_db = {});

  Received receive(std::span<const Byte> block, Subframe now, const PacketSink& deliver);
  void tick(Subframe now, const PacketSink& deliver) { receiver_.tick(now, deliver); }

 private:
  static constexpr int usual_messages = 260;  // One for each route that a donor keeps, and for each other matter.

  [[nodiscard]] int rrc_bytes() const;

  mac::Direction sends_;
  PacketQueues queues_;
  std::vector<LinkMessage> messages_;
  std::vector<Byte> rrc_pdu_;
  int rrc_pdus_sent_ = 0;
  bool holds_packets_ = false;
  rlc::UmTransmitter sender_;
  rlc::UmReceiver receiver_;
};

}  // namespace lte_relay::direct
