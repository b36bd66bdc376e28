#include "radio/rehearsal.hpp"

#include <gtest/gtest.h>

#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

TEST(Rehearsal, NamesTheModelAndKeepsNoAddress) {
  EXPECT_EQ(rehearsed("type=x300,addr=192.168.40.2", "loss_db=60"),
            "type=virtual,model=x310,loss_db=60,serial=192.168.40.2");
  EXPECT_THROW(std::ignore = rehearsed("addr=192.168.40.2", ""), InputError);
}

TEST(Rehearsal, ReadsDeviceArgumentsAsUhdDoes) {
  for (const std::string more : {"", ",a=1,b=2", " , a = 1 ,, b", ",a=1,a=2", ",a=,b=1", ",=1", ",a==1"}) {
    EXPECT_EQ(rehearsed("type=virtual" + more, ""), uhd::device_addr_t("type=virtual" + more).to_string()) << more;
  }
  for (const std::string bad : {" =1", "=", "a=1=2"}) {
    EXPECT_THROW(uhd::device_addr_t{bad}, uhd::value_error) << bad;
    EXPECT_THROW(std::ignore = rehearsed(bad, ""), InputError) << bad;
  }
}

}  // namespace
}  // namespace lte_relay::radio
