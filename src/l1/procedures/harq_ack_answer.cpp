// The UE's end of harq_ack.hpp.
#include <algorithm>

#include "l1/procedures/ack_rules.hpp"
#include "l1/procedures/harq_ack.hpp"

namespace lte_relay::procedures {
namespace {

using Method = AckRules::Method;
using Detected = std::span<const Assignment>;

bool spatially_bundled(const Assignment& assignment) {
  return assignment.ack[0] && (assignment.codewords == 1 || assignment.ack[1]);
}

// The AND of each codeword over the assignments that have it, and NACK if none has.
phy::AckBits bundle(Detected detected, int codewords) {
  phy::AckBits bits;
  for (int q = 0; q < codewords; ++q) {
    const auto passes = [&](const Assignment& assignment) { return q >= assignment.codewords || assignment.ack[q]; };
    bits.push_back(q < most_codewords(detected) && std::ranges::all_of(detected, passes));
  }
  return bits;
}

// `width` bits for each of `places` values of the DAI. With one bit the codewords are bundled.
phy::AckBits in_dai_order(const AckRules& rules, Detected detected, int places, int width) {
  phy::AckBits bits(places * width, 0);
  const auto order = rules.dai_order(detected);
  for (std::size_t i = 0; i < detected.size() && order[i] < places; ++i) {
    for (int q = 0; q < std::min(width, detected[i].codewords); ++q) {
      bits[order[i] * width + q] = width == 1 ? spatially_bundled(detected[i]) : detected[i].ack[q];
    }
  }
  return bits;
}

std::optional<phy::Pucch> on(const std::optional<phy::PucchResource>& resource, const phy::AckBits& bits) {
  if (!resource) return std::nullopt;
  return phy::Pucch{.resource = *resource, .ack = bits};
}

std::optional<phy::Pucch> by_format3(const AckRules& rules, Detected detected, bool sr) {
  phy::AckBits bits = in_dai_order(rules, detected, rules.pdsch_subframes(), rules.mode_codewords());
  if (rules.is_sr_occasion()) bits.push_back(sr);
  return on(rules.format3_resource(detected.back()), bits);
}

phy::AckBits counted_or_bundled(const AckRules& rules, Detected detected, bool counts) {
  if (!counts || detected.empty()) return bundle(detected, most_codewords(detected));
  return ack_count_bits(rules.shows_gap(detected) ? 0 : std::ranges::count_if(detected, spatially_bundled));
}

std::optional<phy::Pucch> beside_sr(const AckRules& rules, Detected detected) {
  const phy::AckBits bits = counted_or_bundled(rules, detected, rules.method() != Method::fdd);
  return on(rules.sr_resource(std::ssize(bits)), bits);
}

std::optional<phy::Pucch> beside_csi(const AckRules& rules, Detected detected) {
  const phy::AckBits bits = counted_or_bundled(rules, detected, rules.counts_beside_csi());
  return on(rules.csi_resource(std::ssize(bits)), bits);
}

std::optional<phy::Pucch> by_channel_selection(const AckRules& rules, Detected detected) {
  std::array<HarqAck, max_selection_subframes> responses{};
  for (const Assignment& assignment : detected) {
    responses[rules.place_in_set(assignment)] = spatially_bundled(assignment) ? HarqAck::ack : HarqAck::nack;
  }
  const auto selection = select_channel(rules.link().tdd_feedback, std::span(responses).first(rules.set_size()));
  for (const Assignment& assignment : detected) {
    if (selection && rules.place_in_set(assignment) == selection->resource) {
      return on(rules.format1_resource(assignment, 2), {selection->bits[0], selection->bits[1]});
    }
  }
  return std::nullopt;
}

std::optional<phy::Pucch> choose_pucch(const AckRules& rules, Detected detected, bool sr) {
  if (rules.method() == Method::format3 && !detected.empty() &&
      (detected.size() > 1 || !rules.falls_back(detected[0]))) {
    return by_format3(rules, detected, sr);
  }
  if (sr) return beside_sr(rules, detected);
  if (detected.empty() || (rules.method() == Method::bundling && rules.shows_gap(detected))) return std::nullopt;
  if (rules.method() == Method::channel_selection) return by_channel_selection(rules, detected);
  const int codewords = most_codewords(detected);
  return on(rules.format1_resource(detected.back(), codewords), bundle(detected, codewords));
}

// `v_ul` is V_DAI^UL, from 1 to 4.
PuschAnswer bundled_on_pusch(const AckRules& rules, Detected detected, std::optional<int> v_ul) {
  const int u = std::ssize(detected);
  const bool missed = v_ul ? *v_ul != uplink_dai(u) + 1 : rules.shows_gap(detected);
  // Only bundling proper is scrambled (TS 36.212 5.2.2.6) and sized by the mode, not multiplexing with M = 1.
  const bool bundling = rules.link().tdd_feedback == TddFeedback::bundling || rules.set_size() > 1;
  const int codewords = bundling || u == 0 ? rules.mode_codewords() : most_codewords(detected);
  PuschAnswer answer{.bits = missed ? phy::AckBits(codewords, 0) : bundle(detected, codewords)};
  if (bundling) answer.format.bundled = v_ul ? *v_ul + (missed ? 2 : 0) : u;
  return answer;
}

phy::AckBits multiplexed_on_pusch(const AckRules& rules, Detected detected, std::optional<int> v_ul) {
  if (v_ul) return in_dai_order(rules, detected, *v_ul, 1);
  phy::AckBits bits(rules.set_size(), 0);
  for (const Assignment& assignment : detected) bits[rules.place_in_set(assignment)] = spatially_bundled(assignment);
  return bits;
}

phy::AckBits format3_on_pusch(const AckRules& rules, Detected detected, std::optional<int> w_ul) {
  int places = w_ul.value_or(rules.pdsch_subframes());
  while (w_ul && places < std::ssize(detected)) places += 4;
  return in_dai_order(rules, detected, std::min(places, std::max(rules.set_size(), 4)), rules.mode_codewords());
}

PuschAnswer choose_on_pusch(const AckRules& rules, Detected detected, std::optional<int> grant_dai) {
  const std::optional<int> v_ul = grant_dai && rules.has_dai() ? std::optional(*grant_dai + 1) : std::nullopt;
  if (rules.set_size() == 0 || (detected.empty() && v_ul.value_or(4) == 4)) return {};
  if (rules.method() == Method::fdd) return {.bits = bundle(detected, most_codewords(detected))};
  if (rules.method() == Method::bundling) return bundled_on_pusch(rules, detected, v_ul);
  if (rules.method() == Method::format3) return {.bits = format3_on_pusch(rules, detected, v_ul)};
  return {.bits = multiplexed_on_pusch(rules, detected, v_ul)};
}

}  // namespace

std::optional<phy::Pucch> pucch_answer(const AckOccasion& occasion, Detected detected, bool sr, bool csi_due) {
  const AckRules rules(occasion);
  const bool reports = csi_due && !sr && rules.shares_with_csi(detected);
  auto pucch = reports ? beside_csi(rules, detected) : choose_pucch(rules, detected, sr);
  if (pucch) pucch->rnti = occasion.connection.rnti;
  return pucch;
}

int informative_bits(const AckOccasion& occasion, Detected detected) {
  const AckRules rules(occasion);
  int bits = rules.is_sr_occasion() ? 1 : 0;
  for (const Assignment& assignment : detected) bits += assignment.codewords;
  if (detected.empty() || !rules.has_dai()) return bits;
  return bits + floor_mod(detected.back().dai + 1 - std::ssize(detected), 4) * rules.mode_codewords();
}

PuschAnswer pusch_answer(const AckOccasion& occasion, Detected detected, std::optional<int> grant_dai) {
  PuschAnswer answer = choose_on_pusch(AckRules(occasion), detected, grant_dai);
  answer.format.ack_bits = std::ssize(answer.bits);
  answer.format.beta_offset_ack_index = occasion.connection.link.beta_offset_ack_index;
  return answer;
}

}  // namespace lte_relay::procedures
