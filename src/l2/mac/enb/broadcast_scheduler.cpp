#include "l2/mac/enb/broadcast_scheduler.hpp"

#include <algorithm>
#include <utility>

namespace lte_relay::mac {
namespace {

// A Paging message with systemInfoModification and nothing else.
constexpr std::array<Byte, 1> modification_notice = {0b0'0100'000};

}  // namespace

bool is_paging_occasion(const Cell& cell, Subframe subframe) { return subframe.index() == (cell.is_tdd() ? 0 : 9); }

bool repeats_system_information(Subframe subframe) {
  constexpr int sib1_period = 80;
  return subframe.index() == broadcast_subframe &&
         floor_mod(subframe.count, sib1_period) >= BroadcastScheduler::reading_time;
}

Subframe next_modification(Subframe now) {
  const Subframe paged = now + BroadcastScheduler::paging_time;
  return paged + floor_mod(-paged.count, modification_period);
}

Subframe BroadcastScheduler::announce(SystemInformation information, Subframe now) {
  information.network = on_air_.information.network;
  information.cell_identity = on_air_.information.cell_identity;
  information.value_tag = on_air_.information.value_tag;
  if (information == on_air_.information) {
    coming_.reset();
    return now;
  }
  information.value_tag = (information.value_tag + 1) % value_tags;
  coming_ = Edition{information, on_air_.bytes, coming_ ? coming_->from : next_modification(now)};
  return coming_->from;
}

bool BroadcastScheduler::notifies_in(Subframe subframe) const {
  return coming_ && subframe < coming_->from && coming_->from - subframe <= modification_period &&
         is_paging_occasion(plan_.cell(), subframe);
}

void BroadcastScheduler::send() {
  const Subframe now = resources_.subframe();
  std::span<const Byte> paging = std::exchange(paging_, {});
  if (coming_ && now >= coming_->from) on_air_ = *std::exchange(coming_, std::nullopt);
  if (!plan_.cell().has_downlink(now)) return;

  if (now.index() == broadcast_subframe) send_system_information(now);
  if (notifies_in(now) && paging.empty()) paging = modification_notice;
  if (!plan_.is_mbsfn(now)) send_common(p_rnti, paging);
}

void BroadcastScheduler::send_system_information(Subframe now) {
  if (now.sfn() % 2 == 0) {
    send_common(si_rnti, barring_sib1_.empty() ? on_air_.bytes.sib1 : barring_sib1_);
  } else if (now.sfn() % on_air_.information.si_period_frames * 10 + broadcast_subframe <
             on_air_.information.si_window) {
    send_common(si_rnti, on_air_.bytes.si_message);
  }
}

void BroadcastScheduler::send_common(Rnti rnti, std::span<const Byte> message) {
  if (message.empty()) return;
  const std::span<Byte> block = resources_.add_common(rnti, static_cast<int>(message.size()));
  if (!block.empty()) std::ranges::copy(message, block.begin());
}

}  // namespace lte_relay::mac
