#include "l2/mac/ue/random_access.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l1/procedures/dci.hpp"

namespace lte_relay::mac {
namespace {

constexpr int response_delay = 3;      // Subframes from the one in which a preamble ends to its window (5.1.4).
constexpr int longest_prach_gap = 40;  // Every configuration has a PRACH in fewer subframes than this.
constexpr int un_period = 40;

// The first index of each kind in Table 7.3-1.
constexpr int mask_resource_0 = 1;
constexpr int mask_even = 11;
constexpr int mask_odd = 12;
constexpr int mask_first_in_subframe = 13;

// By f_RA of TS 36.211 5.7.1, which counts from the band's two edges in turn, or in format 4 from one of them.
phy::PrachOccasions prachs_by_f_ra(const phy::CellConfig& cell, Subframe subframe) {
  const phy::PrachOccasions by_frequency = phy::prach_occasions(cell, subframe);
  const auto depth = [&](const phy::PrachOccasion& prach) {
    const int below = prach.first_prb.value;
    const int above = cell.cell.prb - phy::prach_prb_count - below;
    if (phy::prach_format(cell) == 4) return by_frequency.front().first_prb.value == 0 ? below : above;
    return std::min(2 * below, 2 * above + 1);
  };
  phy::PrachOccasions prachs;
  for (const phy::PrachOccasion& prach : by_frequency) {
    prachs.insert(std::ranges::upper_bound(prachs, depth(prach), {}, depth), prach);
  }
  return prachs;
}

}  // namespace

phy::PrachOccasions allowed_prachs(const phy::CellConfig& cell, Subframe subframe, int prach_mask) {
  if (prach_mask == 0) return phy::prach_occasions(cell, subframe);
  const phy::PrachOccasions here = prachs_by_f_ra(cell, subframe);
  phy::PrachOccasions allowed;
  for (int f_ra = 0; f_ra < std::ssize(here); ++f_ra) {
    // Tables 5.7.1-2 and 5.7.1-4 of TS 36.211 list a frame's PRACHs by f_RA, and then by time.
    int resource_index = 0;
    for (int index = 0; index < 10; ++index) {
      const auto count = static_cast<int>(phy::prach_occasions(cell, subframe - subframe.index() + index).size());
      resource_index += std::min(count, index < subframe.index() ? f_ra + 1 : f_ra);
    }
    bool is_allowed = resource_index == prach_mask - mask_resource_0;
    if (prach_mask >= mask_first_in_subframe) {
      is_allowed = cell.cell.is_tdd() && f_ra == prach_mask - mask_first_in_subframe;
    } else if (prach_mask >= mask_even) {
      is_allowed = f_ra == 0 && (resource_index % 2 == 1) == (prach_mask == mask_odd);
    }
    if (is_allowed) allowed.push_back(here[f_ra]);
  }
  return allowed;
}

bool RandomAccess::sends_preamble_in(Subframe subframe) const {
  return stage_ == Stage::response && attempt_.occasion.subframe <= subframe && subframe < attempt_.end;
}

void RandomAccess::start(const Request& request) {
  request_ = request;
  stage_ = Stage::preamble;
  failures_ = backoff_ms_ = 0;
  deadline_.reset();
  problem_.reset();
}

std::optional<RandomAccess::Attempt> RandomAccess::tick(Subframe heard, const phy::CellConfig& cell) {
  now_ = heard;
  if (!deadline_) deadline_ = heard;
  if (stage_ == Stage::idle || heard < *deadline_) return std::nullopt;
  if (stage_ == Stage::response) {
    retry("the random access response: none came for our preamble");
  } else if (stage_ == Stage::contention) {
    retry(msg3_given_up_ ? "Msg3: the cell never acknowledged it" : "contention resolution: no Msg4 came for our Msg3");
  } else if (const std::optional<Attempt> attempt = plan_attempt(heard + processing_subframes, cell)) {
    attempt_ = *attempt;
    stage_ = Stage::response;
    deadline_ = attempt->window_last;
    return attempt;
  } else if (heard > *deadline_ + longest_prach_gap) {
    retry(request_.prach_mask == 0 ? "the preamble: the cell has no PRACH that fits its band"
                                   : "the preamble: the cell has no PRACH that its order allows");
  }
  return std::nullopt;
}

// 5.1.2 and 5.1.3.
std::optional<RandomAccess::Attempt> RandomAccess::plan_attempt(Subframe subframe, const phy::CellConfig& cell) {
  const int subframes = cell.cell.is_tdd() && !request_.preamble && request_.prach_mask == 0 ? 3 : 1;
  BoundedVector<phy::PrachOccasion, 3 * phy::PrachOccasions::static_capacity> choice;
  for (int later = 0; later < subframes; ++later) {
    const phy::PrachOccasions prachs = allowed_prachs(cell, subframe + later, request_.prach_mask);
    choice.insert(choice.end(), prachs.begin(), prachs.end());
    if (choice.empty()) return std::nullopt;
  }
  Attempt attempt{.occasion = choice[draw(static_cast<int>(choice.size()))]};
  attempt.preamble = request_.preamble.value_or(draw_preamble());
  attempt.number = std::min(failures_ + 1, config_.max_attempts);
  attempt.end = attempt.occasion.subframe + phy::prach_subframes(cell);
  attempt.window_first = attempt.end - 1 + response_delay;
  attempt.window_last = attempt.window_first + (config_.response_window - 1);
  return attempt;
}

int RandomAccess::draw_preamble() {
  const std::optional<RachConfig::GroupB>& b = config_.group_b;
  if (!b || b->first_preamble < 1 || b->first_preamble >= config_.contention_preambles) {
    return draw(config_.contention_preambles);
  }
  const bool has_power = !b->power_offset_db || request_.msg3_margin_db > *b->power_offset_db;
  if (request_.msg3_bytes <= b->message_bytes || !has_power) return draw(b->first_preamble);
  return b->first_preamble + draw(config_.contention_preambles - b->first_preamble);
}

std::optional<Rar> RandomAccess::take_response(Rnti ra_rnti, std::span<const Byte> block) {
  if (stage_ != Stage::response || ra_rnti != attempt_.occasion.ra_rnti()) return std::nullopt;
  const std::optional<RarPdu> pdu = read_rar_pdu(block);
  if (!pdu) return std::nullopt;
  backoff_ms_ = pdu->backoff_ms;
  const auto response = std::ranges::find(pdu->responses, attempt_.preamble, &Rar::preamble);
  if (response == pdu->responses.end()) return std::nullopt;
  if (!is_contention_free() && (response->rnti == Rnti{} || procedures::is_common(response->rnti))) return std::nullopt;
  stage_ = is_contention_free() ? Stage::idle : Stage::contention;
  return *response;
}

void RandomAccess::msg3_sent(Subframe pusch, bool given_up) {
  deadline_ = pusch + config_.contention_timer;
  msg3_given_up_ = given_up;
}

void RandomAccess::retry(std::string_view why) {
  deadline_ = now_ + (is_contention_free() ? 0 : draw(backoff_ms_ + 1));
  // A relay is deaf at some of the occasions that it broadcasts, and prompt retries can fall into step with those.
  if (stage_ == Stage::response && failures_ >= 2) deadline_ = *deadline_ + draw(un_period);
  stage_ = Stage::preamble;
  if (++failures_ == config_.max_attempts) {
    problem_ = fmt::format("random access failed {} times, last at {}", failures_, why);
  }
}

}  // namespace lte_relay::mac
