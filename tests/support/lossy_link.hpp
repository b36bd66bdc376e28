// What lies below RLC, for its tests: a MAC with arbitrary grants, and a HARQ that loses, delays and repeats.
#pragma once

#include <gtest/gtest.h>

#include <map>
#include <random>
#include <vector>

#include "l2/common/logical_channel.hpp"

namespace lte_relay::test {

using Bytes = std::vector<Byte>;

/// The PDU that an opportunity of so many bytes gives, or nothing.
inline Bytes pdu_of(l2::LogicalChannel& channel, int room) {
  Bytes pdu(room, 0xff);
  const int size = channel.write_pdu(pdu);
  EXPECT_LE(size, room);
  pdu.resize(size);
  return pdu;
}

/// One direction of a link.
class LossyLink {
 public:
  struct Faults {
    unsigned loss_percent = 0;
    unsigned repeat_percent = 0;
    unsigned most_delay = 0;  ///< In subframes.
  };

  LossyLink(Faults faults, unsigned seed) : faults_(faults), random_(seed) {}

  /// One subframe. Like a scheduler, it grants nothing to a channel that reports no data.
  void step(l2::LogicalChannel& from, int grant, l2::LogicalChannel& to) {
    for (int room = from.buffer_status().bytes > 0 ? grant : 0; room > 0;) {
      const Bytes pdu = pdu_of(from, room);
      if (pdu.empty()) break;
      room -= static_cast<int>(pdu.size());
      if (random_() % 100 < faults_.loss_percent) continue;
      for (int copies = random_() % 100 < faults_.repeat_percent ? 2 : 1; copies > 0; --copies) {
        under_way_.emplace(now_ + random_() % (faults_.most_delay + 1), pdu);
      }
    }
    for (; !under_way_.empty() && under_way_.begin()->first <= now_; under_way_.erase(under_way_.begin())) {
      to.receive_pdu(under_way_.begin()->second, now_);
    }
    ++now_;
  }

  /// As when the MAC is reset.
  void flush() { under_way_.clear(); }

 private:
  Faults faults_;
  std::mt19937 random_;
  Subframe now_;
  std::multimap<Subframe, Bytes> under_way_;
};

}  // namespace lte_relay::test
