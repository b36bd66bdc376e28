#include "upper/direct/signalling_pdu.hpp"

#include <gmock/gmock.h>

#include "support/byte_strings.hpp"

namespace lte_relay::direct {
namespace {

using test::bytes_of;

TEST(SignallingPdu, HasBothHeadersAndAnEmptyMacI) {
  const std::vector<Byte> pdu = write_signalling_pdu(0x123, bytes_of("abcd"));
  EXPECT_EQ(pdu, bytes_of("812303abcd00000000"));
  EXPECT_THAT(read_signalling_pdu(pdu), testing::ElementsAre(0xab, 0xcd));
  EXPECT_TRUE(read_signalling_pdu(bytes_of("012303abcd00000000")).empty());  // A status report.
  EXPECT_TRUE(read_signalling_pdu(bytes_of("8123")).empty());
}

}  // namespace
}  // namespace lte_relay::direct
