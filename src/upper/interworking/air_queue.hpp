// One UE's SDUs that wait for a transport block. Each is an RLC PDU, and so goes whole or not at all.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

#include "l2/common/logical_channel.hpp"
#include "l2/mac/pdu.hpp"
#include "upper/interworking/message_ring.hpp"

namespace lte_relay::interworking {

class AirQueue {
 public:
  /// An SDU that no block has taken in so many subframes is dropped, and for as long again so is any that is as large.
  static constexpr int patience = 200;

  explicit AirQueue(int prb);

  using Sink = std::function<void(Message::Kind, std::span<const Byte> sdu)>;

  /// Becomes the logical channels 1 to 10 of a UE's MAC or a cell's multiplexer, which serves signalling first. What
  /// they receive goes to `deliver`. From here on this must not move.
  template <typename Mac>
  void add_channels_to(Mac& mac, Sink deliver) {
    deliver_ = std::move(deliver);
    for (int lcid = 1; lcid <= mac::lcid::last_channel; ++lcid) {
      mac.set_channel(lcid, {.priority = lcid}, channels_[lcid - 1] = Channel(this, static_cast<Message::Kind>(lcid)));
    }
  }

  /// The MAC is told of `factor` times what waits, and of the next SDU `extra_sdus` times more.
  void overstate(int factor, int extra_sdus) {
    factor_ = factor;
    extra_sdus_ = extra_sdus;
  }

  /// With their subheaders.
  [[nodiscard]] int bytes() const { return lanes_[0].queue.bytes() + lanes_[1].queue.bytes(); }

  /// The SDUs that have gone into blocks.
  [[nodiscard]] std::int64_t sent() const { return sent_; }

  /// For want of room here or in a block, since this was made.
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }

  void push(const Message& sdu);

  /// Once a subframe.
  void tick();
  void clear();

 private:
  struct Lane {
    MessageRing queue;
    int waited = 0;  // Since its front came there.
    std::size_t too_large = 0;
    int too_large_for = 0;
  };

  // It has data while the SDU at the front of its lane is its own.
  class Channel final : public l2::LogicalChannel {
   public:
    Channel() = default;
    Channel(AirQueue* owner, Message::Kind kind) : owner_(owner), kind_(kind) {}

    [[nodiscard]] l2::BufferStatus buffer_status() const override;
    int write_pdu(std::span<Byte> room) override;
    void receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) override { owner_->deliver_(kind_, pdu); }

   private:
    [[nodiscard]] std::span<const Byte> next_sdu() const;

    AirQueue* owner_ = nullptr;
    Message::Kind kind_{};
  };

  [[nodiscard]] Lane& lane_of(Message::Kind kind) { return lanes_[kind >= Message::Kind::first_data ? 1 : 0]; }

  std::array<Channel, mac::lcid::last_channel> channels_;
  Sink deliver_;
  int factor_ = 1;
  int extra_sdus_ = 0;
  std::int64_t sent_ = 0;
  std::array<Lane, 2> lanes_;  // Signalling, and data.
  std::int64_t dropped_ = 0;
};

}  // namespace lte_relay::interworking
