#include "l1/procedures/ack_rules.hpp"

#include <algorithm>
#include <cassert>

#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/sounding.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

AckRules::Method method_of(const Cell& cell, TddFeedback feedback, int m) {
  if (!cell.is_tdd()) return AckRules::Method::fdd;
  if (feedback == TddFeedback::format3) return AckRules::Method::format3;
  const bool selects = feedback != TddFeedback::bundling && m > 1 && m <= max_selection_subframes;
  return selects ? AckRules::Method::channel_selection : AckRules::Method::bundling;
}

phy::PucchFormat format1_for(int bits) {
  return bits == 0 ? phy::PucchFormat::f1 : bits == 1 ? phy::PucchFormat::f1a : phy::PucchFormat::f1b;
}

}  // namespace

AckRules::AckRules(const AckOccasion& occasion)
    : occasion_(occasion),
      k_(HarqTiming(occasion.config.cell, occasion.connection).ack_set(occasion.subframe)),
      method_(method_of(occasion.config.cell, occasion.connection.link.tdd_feedback, set_size())) {}

int AckRules::place_in_set(const Assignment& assignment) const {
  const auto k = std::ranges::find(k_, occasion_.subframe - assignment.subframe);
  assert(k != k_.end());
  return static_cast<int>(k - k_.begin());
}

int AckRules::pdsch_subframes() const {
  return static_cast<int>(
      std::ranges::count_if(k_, [&](int k) { return may_carry_pdsch(occasion_.config.cell, occasion_.subframe - k); }));
}

int AckRules::mode_codewords() const { return has_two_codewords(link().transmission_mode) ? 2 : 1; }

bool AckRules::has_dai() const {
  const Cell& cell = occasion_.config.cell;
  return cell.is_tdd() && cell.tdd.uplink_downlink != 0;
}

BoundedVector<int, max_assignments> AckRules::dai_order(std::span<const Assignment> assignments) const {
  BoundedVector<int, max_assignments> order;
  int next = 0;
  for (const Assignment& assignment : assignments) {
    if (has_dai()) next += floor_mod(assignment.dai - next, 4);
    order.push_back(next++);
  }
  return order;
}

bool AckRules::shows_gap(std::span<const Assignment> detected) const {
  return has_dai() && !detected.empty() && detected.back().dai != downlink_dai(std::ssize(detected) - 1);
}

bool AckRules::falls_back(const Assignment& lone) const {
  const auto& un = occasion_.connection.un;
  return !has_dai() || lone.dai == 0 || (un && un->readings.format3_fallback_any_dai);
}

bool AckRules::is_sr_occasion() const {
  return link().sr && procedures::is_sr_occasion(*link().sr, occasion_.subframe);
}

bool AckRules::shares_with_csi(std::span<const Assignment> detected) const {
  const auto& periodic = link().csi.periodic;
  if (!periodic || detected.empty()) return periodic.has_value();
  return periodic->with_ack && (method_ != Method::format3 || (detected.size() == 1 && falls_back(detected[0])));
}

// The extended cyclic prefix has one reference symbol a slot, so HARQ-ACK is coded with the report.
std::optional<phy::PucchResource> AckRules::csi_resource(int bits) const {
  using enum phy::PucchFormat;
  if (!link().csi.periodic) return std::nullopt;
  const bool coded = bits == 0 || occasion_.config.cell.cyclic_prefix == CyclicPrefix::extended;
  const PeriodicCsiConfig& periodic = *link().csi.periodic;
  return phy::PucchResource{coded ? f2 : bits == 1 ? f2a : f2b, periodic.resource, periodic.second_port};
}

bool AckRules::is_shortened() const { return is_pucch_shortened(occasion_.config, occasion_.subframe); }

// TS 36.213 10.1.2.1 and 10.1.3.1.
int AckRules::resource_from_cce(const Assignment& assignment) const {
  const phy::CellConfig& config = occasion_.config;
  const int n_cce = assignment.first_cce;
  if (method_ == Method::fdd) return n_cce + config.pucch.n1_offset;
  const auto n = [&](int c) { return std::max(0, config.cell.prb * (subcarriers_per_prb * c - 4) / 36); };
  int c = 0;
  while (n_cce >= n(c + 1)) ++c;
  const int m = place_in_set(assignment);
  return (set_size() - m - 1) * n(c) + m * n(c + 1) + n_cce + config.pucch.n1_offset;
}

std::optional<phy::PucchResource> AckRules::format1_resource(const Assignment& assignment, int bits) const {
  phy::PucchResource resource{.format = format1_for(bits), .shortened = is_shortened()};
  if (!occasion_.connection.un) {
    resource.index = resource_from_cce(assignment);
    if (link().pucch_ports == 2 && method_ != Method::channel_selection) resource.second_port = resource.index + 1;
    return resource;
  }
  const auto& n1 = occasion_.connection.un->n1;
  const bool by_port = method_ == Method::fdd || method_ == Method::format3;
  const int entry = by_port ? 0 : place_in_set(assignment);
  if (entry >= std::ssize(n1)) return std::nullopt;
  resource.index = n1[entry];
  if (by_port && n1.size() > 1) resource.second_port = n1[1];
  return resource;
}

std::optional<phy::PucchResource> AckRules::sr_resource(int bits) const {
  if (!link().sr) return std::nullopt;
  return phy::PucchResource{format1_for(bits), link().sr->resource, link().sr->second_port, is_shortened()};
}

std::optional<phy::PucchResource> AckRules::format3_resource(const Assignment& assignment) const {
  if (link().n3.empty()) return std::nullopt;
  const std::size_t entry = assignment.tpc % link().n3.size();
  phy::PucchResource resource{phy::PucchFormat::f3, link().n3[entry], std::nullopt, is_shortened()};
  if (entry < link().n3_second_port.size()) resource.second_port = link().n3_second_port[entry];
  return resource;
}

int most_codewords(std::span<const Assignment> assignments) {
  int most = 0;
  for (const Assignment& assignment : assignments) most = std::max(most, assignment.codewords);
  return most;
}

phy::AckBits ack_count_bits(int acks) {
  if (acks == 0) return {0, 0};
  return {static_cast<Bit>(acks % 3 != 0), static_cast<Bit>(acks % 3 != 2)};
}

}  // namespace lte_relay::procedures
