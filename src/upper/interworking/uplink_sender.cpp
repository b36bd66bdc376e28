#include "upper/interworking/uplink_sender.hpp"

#include <algorithm>
#include <utility>

namespace lte_relay::interworking {
namespace {

// In subframes.
constexpr int headroom_interval = 50;
constexpr int report_patience = 20;  // Without a grant, after which a report counts as lost.

}  // namespace

void UplinkSender::take_grant(Subframe pusch) {
  last_grant_ = pusch;
  requests_ = 0;
}

void UplinkSender::take_headroom(Subframe pusch, double headroom_db) {
  if (headroom_reported_ && pusch - *headroom_reported_ < headroom_interval) return;
  headroom_db_ = headroom_db;
  headroom_reported_ = pusch;
}

bool UplinkSender::wants_sr(Subframe subframe) {
  const bool grant_is_coming = last_grant_ > subframe;
  const bool cell_knows = backlog_reported_ && subframe - *backlog_reported_ < report_patience;
  if (queue_->bytes() == 0 || making_way_ || grant_is_coming || cell_knows) return false;
  ++requests_;
  return true;
}

void UplinkSender::fill(Subframe pusch, std::span<Byte> block) {
  mac::PduWriter pdu(block);
  const std::array<Byte, 1> report{};
  pdu.add(mac::lcid::short_bsr, report);
  const std::array headroom = {mac::headroom_report(headroom_db_.value_or(0))};
  if (std::exchange(headroom_db_, std::nullopt)) pdu.add(mac::lcid::power_headroom, headroom);
  if (queue_->bytes() == 0) {
    misfits_ = 0;
  } else {
    grants_.take(static_cast<int>(block.size()));
    misfits_ = queue_->fill(pdu) ? 0 : std::min(misfits_ + 1, most_misfits);
  }

  // We ask for more than there is: that shows how large a grant can be, and an eNB that spreads the true amount over
  // its HARQ processes might never give one that fits.
  const int asked_bytes = making_way_ ? 0 : 2 * queue_->bytes() + misfits_ * queue_->next_bytes();
  block[0] = mac::short_buffer_report(asked_bytes);
  backlog_reported_ = asked_bytes > 0 ? std::optional(pusch) : std::nullopt;
  pdu.finish();
}

}  // namespace lte_relay::interworking
