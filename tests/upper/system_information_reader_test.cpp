#include "upper/system_information_reader.hpp"

#include <gmock/gmock.h>

namespace lte_relay::upper {
namespace {

constexpr Subframe of_sib1{5};
constexpr Subframe of_sib2{15};

TEST(SystemInformationReader, NamesTheBlockThatNeverComes) {
  ue::Ue entity({}, {});
  SystemInformationReader reader(entity);
  reader.tick(Subframe{0});
  reader.tick(Subframe{1279});
  EXPECT_TRUE(reader.failure().empty());
  reader.tick(Subframe{1280});
  EXPECT_THAT(std::string(reader.failure()), testing::HasSubstr("no SIB1"));
  reader.take(of_sib1, rrc::encode_sib1({}));
  reader.tick(Subframe{1281});
  EXPECT_THAT(std::string(reader.failure()), testing::HasSubstr("no SIB2"));
}

TEST(SystemInformationReader, ReadsTheMbsfnSubframesAgainOnlyUnderAnotherValueTag) {
  ue::Ue entity({}, {});
  SystemInformationReader reader(entity);
  mac::SystemInformation cell;
  const auto broadcast = [&] {
    reader.take(of_sib1, rrc::encode_sib1(cell));
    reader.take(of_sib2, rrc::encode_si_message(cell));
  };
  broadcast();
  ASSERT_TRUE(reader.is_done());
  reader.follow_changes();

  cell.mbsfn.set(1);
  broadcast();
  EXPECT_FALSE(entity.is_mbsfn(Subframe{41}));
  ++cell.value_tag;
  broadcast();
  EXPECT_TRUE(entity.is_mbsfn(Subframe{41}));
}

}  // namespace
}  // namespace lte_relay::upper
