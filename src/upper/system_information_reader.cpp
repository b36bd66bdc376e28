#include "upper/system_information_reader.hpp"

#include <algorithm>

#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::upper {
namespace {

// Two of the longest periods of a first SI message that is in common use.
constexpr int reading_limit = 2 * 640;

}  // namespace

void SystemInformationReader::skip() {
  is_done_ = true;
  entity_.watch_broadcast(false);
}

void SystemInformationReader::tick(Subframe heard) {
  if (follows_changes_ && floor_mod(heard.count + 1, mac::modification_period) == 0) entity_.watch_broadcast(true);
  if (!first_heard_) first_heard_ = heard;
  if (is_done_ || heard - *first_heard_ < reading_limit) return;
  failure_ = sib1_.empty() ? "the cell sends no SIB1 that can be read" : "the cell sends no SIB2 that can be read";
}

// Decoding allocates, so a SIB1 that has not changed is spared it.
rrc::SibKind SystemInformationReader::read(std::span<const Byte> message) {
  if (!sib1_.empty() && std::ranges::equal(message, sib1_)) return rrc::SibKind::sib1;
  const rrc::SibKind kind = rrc::read_system_information(message, information_);
  if (kind == rrc::SibKind::sib1) sib1_.assign(message.begin(), message.end());
  return kind;
}

void SystemInformationReader::take(Subframe subframe, std::span<const Byte> bcch_message) {
  if (is_done_) {
    if (follows_changes_) take_again(subframe, bcch_message);
    return;
  }
  has_sib2_ = read(bcch_message) == rrc::SibKind::sib2 || has_sib2_;
  if (sib1_.empty() || !has_sib2_) return;
  entity_.reconfigure(information_.config);
  entity_.set_mbsfn_subframes(information_.mbsfn);
  skip();
}

// TS 36.331 5.2.1.3.
void SystemInformationReader::take_again(Subframe subframe, std::span<const Byte> message) {
  const bool may_be_sib1 = subframe.sfn() % 2 == 0 && subframe.index() == mac::broadcast_subframe;
  if (has_sib2_ && !may_be_sib1) return;
  const int value_tag = information_.value_tag;
  const rrc::SibKind kind = read(message);
  if (kind == rrc::SibKind::sib2) entity_.set_mbsfn_subframes(information_.mbsfn);
  has_sib2_ = kind == rrc::SibKind::sib2 || (has_sib2_ && information_.value_tag == value_tag);
  if (has_sib2_ && kind != rrc::SibKind::other) entity_.watch_broadcast(false);
}

}  // namespace lte_relay::upper
