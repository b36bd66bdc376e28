// Planted faults, which show that the product's own code is what ASan and UBSan watch.
#include <gtest/gtest.h>

#include <climits>

#include "l2/mac/pdu.hpp"
#include "l2/rlc/am.hpp"
#include "l2/rlc/sdu_queue.hpp"

namespace lte_relay::mac {
namespace {

TEST(SanitizersDeathTest, CatchAReadPastABuffer) {
  const std::vector<Byte> subheaders(8, 0x3f);
  EXPECT_DEATH(read_pdu({subheaders.data(), 16}, Direction::uplink), "heap-buffer-overflow.*read_pdu");
}

TEST(SanitizersDeathTest, CatchAnIntegerOverflow) {
  rlc::SduQueue queue({});
  EXPECT_DEATH(rlc::AmEntity({}, queue, INT_MAX), "am_transmitter.cpp.*signed integer overflow");
}

}  // namespace
}  // namespace lte_relay::mac
