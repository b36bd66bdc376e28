// The client of an RLC entity whose SDUs come ready-made, as those of a signalling radio bearer do.
#pragma once

#include <boost/circular_buffer.hpp>

#include "l2/common/packet_buffer.hpp"
#include "l2/rlc/entity.hpp"

namespace lte_relay::rlc {

/// Queues SDUs for an entity, and hands those that it receives to a sink. Only the constructor allocates.
class SduQueue final : public Client {
 public:
  explicit SduQueue(Sink sink, int most_sdus = 16)
      : sink_(std::move(sink)), pool_(most_sdus + 1, most_sdus + 1), waiting_(most_sdus) {}

  /// Copies the SDU. False if the queue is full, or the SDU is empty or longer than a PacketBuffer.
  [[nodiscard]] bool push(std::span<const Byte> sdu) {
    if (sdu.empty() || waiting_.full()) return false;
    l2::PacketBuffer copy = pool_.copy(sdu);
    if (!copy) return false;
    bytes_ += copy.size();
    waiting_.push_back(std::move(copy));
    return true;
  }

  /// Goes with the entity's reestablish().
  void clear() {
    waiting_.clear();
    bytes_ = 0;
  }

  [[nodiscard]] Backlog backlog() const override {
    return {static_cast<int>(waiting_.size()), bytes_, waiting_.empty() ? 0 : waiting_.front().size()};
  }

  std::span<const Byte> next_sdu() override {
    if (waiting_.empty()) return {};
    current_ = std::move(waiting_.front());
    waiting_.pop_front();
    bytes_ -= current_.size();
    return current_.bytes();
  }

  void deliver(std::span<const Byte> sdu) override { sink_(sdu); }

 private:
  Sink sink_;
  l2::PacketPool pool_;
  boost::circular_buffer<l2::PacketBuffer> waiting_;
  l2::PacketBuffer current_;
  int bytes_ = 0;
};

}  // namespace lte_relay::rlc
