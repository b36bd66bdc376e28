// A subscriber file.
#include "app/config/subscriber_file.hpp"
#include "core/errors.hpp"
#include "fuzz/target.hpp"

namespace lte_relay::fuzz {
namespace {

bool parse(Input input) try {
  const std::vector<Byte> bytes = input.rest();
  for (const SubscriberSettings& each :
       config::parse_subscribers({reinterpret_cast<const char*>(bytes.data()), bytes.size()}, "f")) {
    require(!settings::fault_of(each.keys, each.algorithm) && settings::imsi_after(each.imsi, 0) == each.imsi,
            "a subscriber has keys and an IMSI");
  }
  return true;
} catch (const InputError&) {
  return false;
}

const Target target("subscribers", parse);

}  // namespace
}  // namespace lte_relay::fuzz
