#include "l2/mac/enb/rar_scheduler.hpp"

#include <algorithm>

#include "l1/procedures/transmission.hpp"
#include "l2/mac/enb/prb_runs.hpp"

namespace lte_relay::mac {
namespace {

constexpr int backoff_ms = 20;
constexpr int most_unheard = 3;
constexpr int most_responses = 4;

// The lowest MCS that carries Msg3's 56 bits on 1, 2 and 3 PRBs.
constexpr std::array msg3_mcs = {4, 1, 0};

}  // namespace

void RarScheduler::heard(const phy::DetectedPreamble& preamble, Subframe subframe) {
  waiting_.push_back({preamble, subframe + 2 + plan_.information.rach.response_window});
}

// Free now and for the first retransmission, which nothing can move.
PrbSet RarScheduler::msg3_prbs(Subframe subframe) const {
  return uplink_.free_prbs(subframe) &
         uplink_.free_prbs(procedures::HarqTiming(plan_.cell()).retransmission_subframe(subframe));
}

std::optional<RarScheduler::Msg3Time> RarScheduler::msg3_time(Subframe response) const {
  const Cell& cell = plan_.cell();
  if (!procedures::may_carry_pdsch(cell, response) || plan_.is_mbsfn(response)) return std::nullopt;
  if (procedures::common_candidates(cell, plan_.format(response)).empty()) return std::nullopt;
  std::optional<Msg3Time> best;
  for (const bool delayed : {false, true}) {
    Msg3Time time{0, delayed, procedures::msg3_subframe(cell, response, delayed)};
    for (Subframe next = time.subframe; !plan_.hears_pusch(next) && time.unheard <= most_unheard; ++time.unheard) {
      next = procedures::HarqTiming(cell).retransmission_subframe(next);
    }
    if (time.unheard > most_unheard || uplink_.free_prbs(time.subframe).none()) continue;
    if (!best || time.unheard < best->unheard) best = time;
  }
  return best;
}

bool RarScheduler::cannot_wait() const {
  const Subframe now = resources_.subframe();
  const auto oldest = std::ranges::find_if(waiting_, [&](const Waiting& waiting) { return waiting.window_end >= now; });
  const std::optional<Msg3Time> time = oldest == waiting_.end() ? std::nullopt : msg3_time(now);
  for (Subframe later = now + 1; time && later <= oldest->window_end; ++later) {
    if (const auto other = msg3_time(later); other && other->unheard <= time->unheard) return false;
  }
  return time.has_value();
}

void RarScheduler::respond(const Admit& admit) {
  const Subframe now = resources_.subframe();
  std::erase_if(waiting_, [&](const Waiting& waiting) { return waiting.window_end < now; });
  const std::optional<Msg3Time> time = waiting_.empty() ? std::nullopt : msg3_time(now);
  if (!time) return;
  for (Subframe later = now + 1; time->unheard > 0 && later <= waiting_.front().window_end; ++later) {
    if (const auto other = msg3_time(later); other && other->unheard < time->unheard) return;
  }

  // In a narrow cell the PRACH may cover the retransmission wherever it lies.
  const PrbSet safe = msg3_prbs(time->subframe);
  PrbRun free = longest_run(safe.any() ? safe : uplink_.free_prbs(time->subframe));
  const int width = std::min<int>(free.count, msg3_mcs.size());
  const phy::PrachOccasion occasion = waiting_.front().preamble.occasion;
  const auto others = std::ranges::find_if(waiting_, [&](const Waiting& w) { return w.preamble.occasion != occasion; });
  const int count = std::min({static_cast<int>(others - waiting_.begin()), free.count / width, most_responses});

  RarPdu pdu{.backoff_ms = backoff_ms};
  pdu.responses.resize(count);
  const std::span<Byte> block = resources_.add_common(occasion.ra_rnti(), pdu.size_bytes());
  if (block.empty()) return;
  pdu.responses.clear();
  for (const Waiting& waiting : std::span(waiting_).first(count)) {
    User* user = admit(waiting.preamble);
    if (user == nullptr) continue;
    const procedures::RarGrant grant{.assignment = procedures::to_riv(plan_.cell().prb, free.first, width),
                                     .mcs = msg3_mcs[width - 1],
                                     .uplink_delay = time->delayed};
    uplink_.expect_msg3(*user, time->subframe, *procedures::uplink_grant_for(plan_.cell(), grant));
    pdu.responses.push_back({waiting.preamble.index, waiting.preamble.timing_advance, grant, user->rnti()});
    free.first += width;
  }
  write_rar_pdu(pdu, block);
  waiting_.erase(waiting_.begin(), waiting_.begin() + count);
}

}  // namespace lte_relay::mac
