#include "mac/assignment_fit.hpp"

#include <algorithm>

#include "mac/prb_runs.hpp"
#include "procedures/transmission.hpp"
#include "procedures/transport_block.hpp"
#include "un/pdsch_for.hpp"

namespace lte_relay::mac {

using procedures::DciFormat;

DciFormat assignment_format(const User& user) {
  if (user.stage != User::Stage::connected) return DciFormat::f1a;
  return procedures::format_of_mode(user.connection().link.transmission_mode);
}

int rank_of(const CellPlan& plan, const User& user) {
  const int most = std::min(
      {procedures::highest_rank(plan.cell(), user.connection().link), user.settings.antennas, plan.cell().ports});
  return std::min(most, user.settings.rate.rank.value_or(most));
}

AssignmentFitter::AssignmentFitter(const CellPlan& plan, const phy::SubframeFormat& format, const User& user,
                                   const un::Candidate& candidate, int rank, bool shared_power, const PrbSet& free)
    : plan_(plan), format_(format), user_(user), candidate_(candidate), rank_(rank) {
  blank_.format = assignment_format(user);
  if (rank == 1) blank_.blocks[1] = procedures::DciBlock::disabled();
  procedures::SpatialChoice choice{.rank = rank, .precoder = user.settings.rate.precoder, .shared_power = shared_power};
  if (!procedures::set_spatial_fields(plan.cell(), choice, blank_)) {
    choice.precoder.reset();  // This rank has no such precoder.
    if (!procedures::set_spatial_fields(plan.cell(), choice, blank_)) return;
  }

  contiguous_ = blank_.format == DciFormat::f1a || blank_.format == DciFormat::f1b || blank_.format == DciFormat::f1d;
  if (contiguous_) {
    const PrbRun run = longest_run(free);
    for (int i = 0; i < run.count; ++i) units_.push_back(run.first + i);
    return;
  }
  for (int group = 0; group < procedures::group_count(plan.cell().prb); ++group) {
    if ((procedures::group_prbs(plan.cell().prb, group) & ~free).none()) units_.push_back(group);
  }
}

AssignmentFitter::Span AssignmentFitter::span(int count, bool from_top) const {
  const int first = from_top ? static_cast<int>(units_.size()) - count : 0;
  Span result{{.dci = blank_}};
  procedures::Allocation& allocation = result.fit.dci.allocation;
  if (contiguous_) {
    allocation = procedures::Allocation::contiguous(units_[first], count);
  } else {
    allocation = procedures::Allocation::groups(0);
    for (int i = first; i < first + count; ++i) allocation.bitmap |= 1U << units_[i];
  }
  result.fit.prbs = procedures::allocated_prbs(plan_.cell().prb, allocation)[0];
  const auto pdsch =
      un::pdsch_for(plan_.config(), format_, user_.rnti(), &user_.connection(), result.fit.dci, candidate_);
  result.res = pdsch ? phy::pdsch_re_count(plan_.config(), *pdsch) : 0;
  return result;
}

Fit AssignmentFitter::with_mcs(const Span& span, int mcs) const {
  Fit fit = span.fit;
  const int column = procedures::size_column(plan_.cell(), format_.subframe, static_cast<int>(fit.prbs.count()));
  const int blocks = std::min(rank_, max_codewords);
  for (int block = 0; block < blocks; ++block) {
    fit.dci.blocks[block].mcs = mcs;
    fit.size_bits[block] = procedures::transport_block_size(procedures::downlink_tbs_index(mcs), column,
                                                            procedures::codeword_layers(rank_, blocks, block));
  }
  return fit;
}

// The bits on a resource element of one layer, in the fuller codeword.
double AssignmentFitter::efficiency(const Span& span, const Fit& fit) const {
  const int blocks = std::min(rank_, max_codewords);
  double most = 0;
  for (int block = 0; block < blocks; ++block) {
    const int symbols = std::max(span.res, 1) * procedures::codeword_layers(rank_, blocks, block);
    most = std::max(most, static_cast<double>(bits_with_crcs(fit.size_bits[block])) / symbols);
  }
  return most;
}

std::optional<Fit> AssignmentFitter::fastest(int count) const {
  const Span room = span(count, false);
  const std::optional<int> fixed = user_.settings.rate.downlink_mcs;
  const double wanted = user_.downlink.rate.efficiency();
  const procedures::CategoryLimits limits = procedures::category_limits(user_.connection().link.category);
  for (int mcs = fixed.value_or(procedures::max_mcs); mcs >= 0; --mcs) {
    const Fit fit = with_mcs(room, mcs);
    const double bits = efficiency(room, fit);
    if (bits > max_code_rate * bits_per_symbol(procedures::downlink_modulation(mcs))) continue;
    if (std::ranges::max(fit.size_bits) > limits.block_bits || 8 * fit.bytes() > limits.total_bits) continue;
    if (fixed || bits <= wanted || mcs == 0) return fit;
  }
  return std::nullopt;
}

std::optional<Fit> AssignmentFitter::fit_new(int bytes, int sharers) const {
  if (units_.empty()) return std::nullopt;
  int most = (static_cast<int>(units_.size()) + sharers - 1) / sharers;
  std::optional<Fit> best = fastest(most);
  for (int least = 1; best && best->bytes() > bytes && least < most;) {
    const int middle = (least + most) / 2;
    const std::optional<Fit> fit = fastest(middle);
    if (fit && fit->bytes() >= bytes) {
      best = fit;
      most = middle;
    } else {
      least = middle + 1;
    }
  }
  return best;
}

std::optional<Fit> AssignmentFitter::fit_again(const DownlinkProcess& process) const {
  const std::array sizes = {8 * static_cast<int>(process.blocks[0].data.size()),
                            8 * static_cast<int>(process.blocks[1].data.size())};
  // The nearest to the earlier number of PRBs, and rather more than fewer.
  const auto distance = [&](const PrbSet& prbs) {
    const int excess = static_cast<int>(prbs.count()) - process.prb_count;
    return excess >= 0 ? excess : max_prb - excess;
  };
  std::optional<Fit> best;
  for (const bool from_top : {false, true}) {
    for (int count = static_cast<int>(units_.size()); count > 0; --count) {
      const Span room = span(count, from_top);
      if (best && distance(room.fit.prbs) >= distance(best->prbs)) continue;
      for (int mcs = 0; mcs <= procedures::max_mcs; ++mcs) {
        const Fit fit = with_mcs(room, mcs);
        if (fit.size_bits[0] > sizes[0]) break;
        const int q_m = bits_per_symbol(procedures::downlink_modulation(mcs));
        if (fit.size_bits != sizes || efficiency(room, fit) > max_code_rate * q_m) continue;
        best = fit;
        if (distance(fit.prbs) == 0) return best;
        break;
      }
    }
  }
  return best;
}

}  // namespace lte_relay::mac
