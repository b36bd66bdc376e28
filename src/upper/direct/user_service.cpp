#include "upper/direct/user_service.hpp"

#include "l1/procedures/dci.hpp"

namespace lte_relay::direct {
namespace {

constexpr int headroom_interval = 20;  // periodicPHR-Timer.
constexpr int report_patience = 40;    // Subframes without a grant, after which a report counts as lost.

}  // namespace

UserService::UserService(Address own, int queue_bytes, PacketSink deliver)
    : bearer_(mac::Direction::uplink, queue_bytes), deliver_(std::move(deliver)) {
  bearer_.queues().open(own);
  messages_.reserve(max_codewords * mac::Elements::static_capacity);
}

void UserService::tick(Subframe subframe) {
  messages_.clear();
  rrc_message_.clear();
  bearer_.tick(subframe, deliver_);
}

void UserService::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  if (procedures::is_common(rnti)) return;
  const Bearer::Received received = bearer_.receive(data, subframe, deliver_);
  messages_.insert(messages_.end(), received.messages.begin(), received.messages.end());
  if (!received.rrc_message.empty()) rrc_message_.assign(received.rrc_message.begin(), received.rrc_message.end());
}

void UserService::fill_block(Rnti /*rnti*/, Subframe pusch, std::span<Byte> data) {
  bearer_.fill(data, std::exchange(headroom_db_, std::nullopt));
  backlog_reported_ = bearer_.backlog_bytes() > 0 ? std::optional(pusch) : std::nullopt;
}

void UserService::power_headroom(Rnti /*rnti*/, Subframe pusch, double headroom_db) {
  if (headroom_reported_ && pusch - *headroom_reported_ < headroom_interval) return;
  headroom_db_ = headroom_db;
  headroom_reported_ = pusch;
}

void UserService::grant_announced(Rnti /*rnti*/, Subframe pusch, int /*size_bytes*/) { last_grant_ = pusch; }

bool UserService::wants_sr(Rnti /*rnti*/, Subframe subframe) {
  const bool grant_is_coming = last_grant_ && *last_grant_ > subframe;
  const bool cell_knows = backlog_reported_ && subframe - *backlog_reported_ < report_patience;
  return bearer_.backlog_bytes() > 0 && !grant_is_coming && !cell_knows;
}

}  // namespace lte_relay::direct
