// The three logical channels of a link between our own nodes: RRC messages, link messages and IP packets.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "l2/common/logical_channel.hpp"
#include "l2/mac/config.hpp"
#include "l2/rlc/um.hpp"
#include "upper/direct/link_message.hpp"
#include "upper/direct/packet_queues.hpp"
#include "upper/direct/signalling_pdu.hpp"

namespace lte_relay::direct {

using PacketSink = std::function<void(std::span<const Byte> packet)>;

/// The least uplink block that is of use: a buffer report and a headroom report of two bytes each, and a message or a
/// piece of a packet. RNReconfigurationComplete needs four bytes more.
inline constexpr int least_uplink_bytes = 10;
inline constexpr int least_uplink_bytes_for_rrc = 14;

/// SRB1. It holds one message each way, which a newer one replaces.
class SignallingChannel final : public l2::LogicalChannel {
 public:
  void send(std::span<const Byte> message) { pdu_ = write_signalling_pdu(pdus_sent_, message); }

  /// What has come since the last call, if anything.
  [[nodiscard]] std::vector<Byte> take_received() { return std::exchange(received_, {}); }

  [[nodiscard]] l2::BufferStatus buffer_status() const override;
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;

 private:
  std::vector<Byte> pdu_;
  int pdus_sent_ = 0;
  std::vector<Byte> received_;
};

/// Each LinkMessage is a MAC SDU of its own.
class MessageChannel final : public l2::LogicalChannel {
 public:
  using Received = BoundedVector<LinkMessage, 128>;  ///< As many as the two blocks of a subframe can hold.

  MessageChannel() { waiting_.reserve(usual_messages); }

  /// One that still waits is replaced by a newer one of the same type and route.
  void send(LinkMessage message);

  /// What has come since the last call.
  [[nodiscard]] Received take_received() { return std::exchange(received_, {}); }

  [[nodiscard]] l2::BufferStatus buffer_status() const override;
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;

 private:
  static constexpr int usual_messages = 260;  // One for each route that a donor keeps, and for each other matter.

  std::vector<LinkMessage> waiting_;
  Received received_;
};

/// IP packets on RLC UM.
class PacketChannel final : public l2::LogicalChannel {
 public:
  PacketChannel(int queue_bytes, PacketSink deliver) : queues_(queue_bytes), deliver_(std::move(deliver)) {}

  [[nodiscard]] PacketQueues& queues() { return queues_; }
  [[nodiscard]] const PacketQueues& queues() const { return queues_; }

  /// While they are held, packets stay in their queues.
  void hold(bool held) { is_held_ = held; }

  /// Once a subframe.
  void tick(Subframe now);

  [[nodiscard]] l2::BufferStatus buffer_status() const override;
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;

 private:
  // t-Reordering is at its highest: a suspended HARQ process or a sparse Un pattern takes long.
  static constexpr rlc::UmConfig rlc_config{.t_reordering = 200};

  PacketQueues queues_;
  PacketSink deliver_;
  bool is_held_ = false;
  std::vector<Byte> packet_ = std::vector<Byte>(upper::max_packet_bytes);  // The one that is being sent.
  rlc::UmTransmitter transmitter_{rlc_config};
  rlc::UmReceiver receiver_{rlc_config};
};

/// One end of a link.
struct Channels {
  static constexpr int packet_lcid = 3;
  static constexpr int message_lcid = 10;

  Channels(int queue_bytes, PacketSink deliver) : packets(queue_bytes, std::move(deliver)) {}
  Channels(const Channels&) = delete;
  Channels& operator=(const Channels&) = delete;

  /// To a UE's MAC or a cell's multiplexer, in the order of their priorities. All are of one buffer group.
  template <typename Mac>
  void add_to(Mac& mac) {
    mac.set_channel(signalling_channel, {.priority = 1}, rrc);
    mac.set_channel(message_lcid, {.priority = 2}, messages);
    mac.set_channel(packet_lcid, {.priority = 3}, packets);
  }

  /// The least size of a downlink block that holds the RRC message and the next link message, or 0. An order to switch
  /// is of no use without the settings that it refers to.
  [[nodiscard]] int least_downlink_bytes() const;

  SignallingChannel rrc;
  MessageChannel messages;
  PacketChannel packets;
};

}  // namespace lte_relay::direct
