// The PER decoder on each RRC type, in both variants.
#include <array>

#include "fuzz/target.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::fuzz {
namespace {

// A byte for the type, one for the variant, and the message.
bool parse(Input input) {
  const std::array types = {&rrc::bcch_dl_sch_message, &rrc::pcch_message,    &rrc::dl_ccch_message,
                            &rrc::dl_dcch_message,     &rrc::ul_ccch_message, &rrc::ul_dcch_message,
                            &rrc::ue_eutra_capability};
  const per::Type& type = *types[input.below(types.size())];
  const per::Variant variant = input.below(2) == 0 ? per::Variant::unaligned : per::Variant::aligned;
  const std::optional<per::Value> value = per::decode(type, input.rest(), variant);
  if (!value) return false;
  const std::optional<per::Value> again = per::decode(type, per::encode(*value, variant), variant);
  require(again && per::View(*again).json() == per::View(*value).json(), "a value survives writing");
  return true;
}

const Target target("per", parse);

}  // namespace
}  // namespace lte_relay::fuzz
