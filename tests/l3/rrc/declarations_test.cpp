// scripts/asn1/judge.py had Erlang's ASN.1 compiler encode erlang_samples.txt, and names larger files in PER_SAMPLES.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <map>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::rrc {
namespace {

using test::bytes_of;

// A value of a later release loses its extensions, so its bytes do not come back.
void check(const per::Type& type, per::Variant variant, const std::string& hex, const std::string& json,
           bool is_later) {
  const std::optional<per::Value> value = per::decode(type, bytes_of(hex), variant);
  ASSERT_TRUE(value) << hex << " should be " << json;
  ASSERT_EQ(per::View(*value).json(), json) << hex;
  ASSERT_TRUE(is_later || per::encode(*value, variant) == bytes_of(hex)) << hex << " is " << json;
}

TEST(Messages, AgreeWithErlang) {
  const std::map<std::string, const per::Type*> types = {
      {"BCCH-DL-SCH-Message", &bcch_dl_sch_message},
      {"PCCH-Message", &pcch_message},
      {"DL-CCCH-Message", &dl_ccch_message},
      {"DL-DCCH-Message", &dl_dcch_message},
      {"UL-CCCH-Message", &ul_ccch_message},
      {"UL-DCCH-Message", &ul_dcch_message},
      {"SystemInformationBlockType1", &system_information_block_type1},
      {"SystemInformationBlockType1-v8h0-IEs", &system_information_block_type1_v8h0_ies},
      {"SystemInformationBlockType2-v8h0-IEs", &system_information_block_type2_v8h0_ies},
      {"UE-EUTRA-Capability", &ue_eutra_capability}};
  const char* named = std::getenv("PER_SAMPLES");
  std::ifstream file(named != nullptr ? named : "tests/l3/rrc/erlang_samples.txt");
  int samples = 0;
  for (std::string type, release, unaligned, aligned, json; file >> type >> release >> unaligned >> aligned >> json;) {
    const bool is_later = release == "later";
    ASSERT_NO_FATAL_FAILURE(check(*types.at(type), per::Variant::unaligned, unaligned, json, is_later));
    if (!is_later) {
      ASSERT_NO_FATAL_FAILURE(check(*types.at(type), per::Variant::aligned, aligned, json, false));
    }
    ++samples;
  }
  EXPECT_GT(samples, 0);
}

}  // namespace
}  // namespace lte_relay::rrc
