#include "l2/mac/ue/attachment.hpp"

#include <gtest/gtest.h>

#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {
namespace {

struct Idle final : ue::Client {
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override {}
};

TEST(Attachment, TimingCommandsKeepTheAdvanceWithinTheStandardsRange) {
  const Rnti rnti{0x1234};
  ue::Ue entity(phy::CellConfig{}, {});
  Idle upper;
  Attachment attachment(entity, upper, 1);
  attachment.assume({rnti}, Ticks{});

  Subframe now;
  const auto advance_after = [&](int commands, int steps) {
    std::array<Byte, 8> block{};
    write_timing_command(steps, block);
    for (int i = 0; i < commands; ++i) {
      attachment.block_received(rnti, now, block);
      now = now + 10;
      attachment.tick(now);
    }
    return attachment.timing_advance() / basic_time_unit;
  };
  EXPECT_EQ(advance_after(2, 32), 2 * 32 * 16);
  EXPECT_EQ(advance_after(300, 32), 20512);  // TS 36.211 8.1.
  EXPECT_EQ(advance_after(300, -31), 0);
}

}  // namespace
}  // namespace lte_relay::mac
