// The eNB's end of harq_ack.hpp.
#include <algorithm>

#include "l1/procedures/ack_rules.hpp"
#include "l1/procedures/harq_ack.hpp"

namespace lte_relay::procedures {
namespace {

using Method = AckRules::Method;
using Sent = std::span<const Assignment>;
using Bits = std::span<const Bit>;

HarqAck from_bit(Bits bits, std::size_t i) { return i < bits.size() && bits[i] != 0 ? HarqAck::ack : HarqAck::nack; }

// `result(i, q)` for codeword q of each assignment i.
template <typename Result>
AckReport report_of(Sent sent, Result result) {
  AckReport report;
  for (int i = 0; i < std::ssize(sent); ++i) {
    for (int q = 0; q < sent[i].codewords; ++q) report.results[i][q] = result(i, q);
  }
  return report;
}

AckReport all(Sent sent, HarqAck result) {
  return report_of(sent, [&](int /*i*/, int /*q*/) { return result; });
}

AckReport bundled(Sent sent, Bits bits) {
  return report_of(sent, [&](int /*i*/, int q) { return from_bit(bits, q); });
}

AckReport in_dai_order(const AckRules& rules, Sent sent, Bits bits, int width) {
  const auto order = rules.dai_order(sent);
  return report_of(sent, [&](int i, int q) { return from_bit(bits, order[i] * width + q % width); });
}

// Format 1a is format 1b with equal bits, so one hypothesis serves a resource. Returns the assignments that can lead
// to it, as the last detected or the selected one.
BoundedVector<int, max_assignments> users_of(const AckRules& rules, Sent sent, int index) {
  BoundedVector<int, max_assignments> users;
  for (int i = 0; i < std::ssize(sent); ++i) {
    const auto resource = rules.format1_resource(sent[i], 1);
    const bool usable = rules.method() != Method::format3 || rules.falls_back(sent[i]);
    if (usable && resource && resource->index == index) users.push_back(i);
  }
  return users;
}

void add(const std::optional<phy::PucchResource>& resource, int bits, PucchHypotheses& hypotheses) {
  if (!resource) return;
  const auto same = std::ranges::find_if(hypotheses, [&](const PucchHypothesis& other) {
    const auto is_format3 = [](const phy::PucchResource& r) { return r.format == phy::PucchFormat::f3; };
    return other.resource.index == resource->index && is_format3(other.resource) == is_format3(*resource);
  });
  if (same == hypotheses.end()) {
    hypotheses.push_back({*resource, bits});
  } else if (bits > same->bits) {
    *same = {*resource, bits};
  }
}

AckReport read_format3(const AckRules& rules, Sent sent, Bits bits) {
  const bool has_sr_bit = rules.is_sr_occasion();
  AckReport report = in_dai_order(rules, sent, bits.first(bits.size() - (has_sr_bit ? 1 : 0)), rules.mode_codewords());
  report.sr = has_sr_bit && bits.back() != 0;
  return report;
}

// The count of TDD wraps, so that from four assignments up all cannot be told from some.
AckReport read_count(Sent sent, Bits bits) {
  const bool all_counted = sent.size() <= 3 && std::ranges::equal(bits, ack_count_bits(std::ssize(sent)));
  return all(sent, all_counted ? HarqAck::ack : HarqAck::nack);
}

AckReport read_beside_sr(const AckRules& rules, Sent sent, Bits bits) {
  AckReport report = rules.method() == Method::fdd ? bundled(sent, bits) : read_count(sent, bits);
  report.sr = true;
  return report;
}

// The assignments whose answer would share a report's PUCCH if each were the only one detected.
BoundedVector<int, max_assignments> sharers_of_csi(const AckRules& rules, Sent sent) {
  BoundedVector<int, max_assignments> sharers;
  for (int i = 0; i < std::ssize(sent); ++i) {
    if (rules.shares_with_csi(sent.subspan(i, 1))) sharers.push_back(i);
  }
  return sharers;
}

// A report that comes alone looks like one with NACKs.
int bits_beside_csi(const AckRules& rules, Sent sent) {
  int bits = 0;
  for (const int i : sharers_of_csi(rules, sent))
    bits = std::max(bits, rules.counts_beside_csi() ? 2 : sent[i].codewords);
  return bits;
}

AckReport read_beside_csi(const AckRules& rules, Sent sent, Bits bits) {
  const auto sharers = sharers_of_csi(rules, sent);
  if (sharers.empty()) return {};
  if (rules.counts_beside_csi()) return read_count(sent, bits);
  if (sharers.size() > 1) return all(sent, HarqAck::nack);
  return report_of(sent, [&](int i, int q) { return i == sharers[0] ? from_bit(bits, q) : HarqAck::dtx; });
}

AckReport read_selection(const AckRules& rules, Sent sent, const Assignment& selected, Bits bits) {
  std::array<bool, max_selection_subframes> assigned{};
  for (const Assignment& assignment : sent) assigned[rules.place_in_set(assignment)] = true;
  const auto responses = read_channel_selection(rules.link().tdd_feedback, std::span(assigned).first(rules.set_size()),
                                                {rules.place_in_set(selected), {bits[0], bits[1]}});
  return report_of(sent, [&](int i, int /*q*/) { return responses[rules.place_in_set(sent[i])]; });
}

}  // namespace

PucchHypotheses pucch_hypotheses(const AckOccasion& occasion, Sent sent, bool sr_possible, bool csi_due) {
  const AckRules rules(occasion);
  PucchHypotheses hypotheses;
  for (std::size_t i = 0; i < sent.size(); ++i) {
    const bool joins_report = csi_due && rules.shares_with_csi(sent.subspan(i, 1));
    if (rules.method() != Method::format3) {
      if (joins_report) continue;
      const int bits = rules.method() == Method::channel_selection ? 2 : most_codewords(sent.first(i + 1));
      add(rules.format1_resource(sent[i], bits), bits, hypotheses);
      continue;
    }
    const bool falls_back = rules.falls_back(sent[i]);
    if (falls_back && !joins_report)
      add(rules.format1_resource(sent[i], sent[i].codewords), sent[i].codewords, hypotheses);
    if (i > 0 || !falls_back) {
      const int bits = rules.pdsch_subframes() * rules.mode_codewords() + (rules.is_sr_occasion() ? 1 : 0);
      add(rules.format3_resource(sent[i]), bits, hypotheses);
    }
  }
  if (sr_possible) {
    const int bits = rules.method() == Method::fdd || sent.empty() ? most_codewords(sent) : 2;
    add(rules.sr_resource(bits), bits, hypotheses);
  }
  const int bits = bits_beside_csi(rules, sent);
  if (const auto resource = rules.csi_resource(bits); resource && csi_due) hypotheses.push_back({*resource, bits});
  return hypotheses;
}

AckReport read_pucch(const AckOccasion& occasion, Sent sent, bool sr_possible, const PucchHypothesis& heard,
                     Bits bits) {
  const AckRules rules(occasion);
  if (std::ssize(bits) < heard.bits) return {};
  bits = bits.first(heard.bits);
  if (heard.resource.format == phy::PucchFormat::f3) return read_format3(rules, sent, bits);
  if (phy::is_format2(heard.resource.format)) return read_beside_csi(rules, sent, bits);
  if (sr_possible && rules.link().sr && rules.link().sr->resource == heard.resource.index) {
    return read_beside_sr(rules, sent, bits);
  }

  const auto users = users_of(rules, sent, heard.resource.index);
  if (users.empty()) return {};
  const int last = users.back();
  if (rules.method() == Method::fdd || rules.method() == Method::bundling) return bundled(sent.first(last + 1), bits);
  if (users.size() > 1) return all(sent, HarqAck::nack);  // Nothing says which of them is meant.
  if (rules.method() == Method::channel_selection) return read_selection(rules, sent, sent[last], bits);
  return report_of(sent, [&](int i, int q) { return i == last ? from_bit(bits, q) : HarqAck::dtx; });
}

phy::UciFormat pusch_ack_format(const AckOccasion& occasion, Sent sent, std::optional<int> grant_dai) {
  return pusch_answer(occasion, sent, grant_dai).format;
}

AckReport read_pusch(const AckOccasion& occasion, Sent sent, std::optional<int> grant_dai, Bits bits) {
  const AckRules rules(occasion);
  if (bits.empty()) return {};
  if (rules.method() == Method::fdd || rules.method() == Method::bundling) return bundled(sent, bits);
  if (rules.method() == Method::format3) return in_dai_order(rules, sent, bits, rules.mode_codewords());
  if (grant_dai) return in_dai_order(rules, sent, bits, 1);
  return report_of(sent, [&](int i, int /*q*/) { return from_bit(bits, rules.place_in_set(sent[i])); });
}

}  // namespace lte_relay::procedures
