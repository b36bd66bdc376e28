#include "l2/mac/enb/assignment_fit.hpp"

#include <algorithm>

#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l2/mac/enb/downlink_quality.hpp"
#include "l2/mac/enb/prb_runs.hpp"

namespace lte_relay::mac {

using procedures::DciFormat;

DciFormat assignment_format(const Cell& cell, const phy::SubframeFormat& format, const User& user) {
  if (user.stage != User::Stage::connected) return DciFormat::f1a;
  const int mode = user.connection().link.transmission_mode;
  if (mode == 7 && cell.cyclic_prefix == CyclicPrefix::normal && phy::control_symbols(cell, format.cfi) == 4) {
    return DciFormat::f1a;
  }
  return procedures::format_of_mode(mode);
}

AssignmentFitter::AssignmentFitter(const CellPlan& plan, const phy::SubframeFormat& format, const User& user,
                                   const procedures::Candidate& candidate, int rank, bool shared_power,
                                   const PrbSet& free)
    : plan_(plan),
      format_(format),
      user_(user),
      candidate_(candidate),
      rank_(rank),
      blocks_(std::min(rank, max_codewords)) {
  blank_.format = assignment_format(plan.cell(), format, user);
  if (rank == 1) blank_.blocks[1] = procedures::DciBlock::disabled();
  procedures::SpatialChoice choice{
      .rank = rank, .precoder = precoder_of(plan, user, rank), .shared_power = shared_power};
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

AssignmentFitter::Allocation AssignmentFitter::allocation_of(std::span<const int> units) const {
  Allocation result{{.dci = blank_}};
  procedures::Allocation& allocation = result.fit.dci.allocation;
  if (contiguous_) {
    allocation = procedures::Allocation::contiguous(std::ranges::min(units), static_cast<int>(units.size()));
  } else {
    allocation = procedures::Allocation::groups(0);
    for (const int group : units) allocation.bitmap |= 1U << group;
  }
  result.fit.prbs = procedures::allocated_prbs(plan_.cell().prb, allocation)[0];
  const auto pdsch =
      procedures::pdsch_for(plan_.config(), format_, user_.rnti(), &user_.connection(), result.fit.dci, candidate_);
  result.res = pdsch ? phy::pdsch_re_count(plan_.config(), *pdsch) : 0;
  return result;
}

// Groups go by their subband's CQI. A contiguous allocation grows from the better end.
AssignmentFitter::Units AssignmentFitter::best_first() const {
  const auto cqi = [&](int unit) {
    return user_.channel_state.cqi_at(Prb{contiguous_ ? unit : unit * procedures::group_size(plan_.cell().prb)});
  };
  Units units = units_;
  if (!contiguous_) {
    std::ranges::sort(units, {}, [&](int unit) { return std::pair(-cqi(unit), unit); });
  } else if (cqi(units.back()) > cqi(units.front())) {
    std::ranges::reverse(units);
  }
  return units;
}

int AssignmentFitter::size_of(const Allocation& allocation, int block, int mcs) const {
  const int column =
      procedures::size_column(plan_.cell(), format_.subframe, static_cast<int>(allocation.fit.prbs.count()));
  return procedures::transport_block_size(procedures::downlink_tbs_index(mcs), column,
                                          procedures::codeword_layers(rank_, blocks_, block));
}

// The bits on a resource element of one layer.
double AssignmentFitter::efficiency(const Allocation& allocation, int block, int size_bits) const {
  return static_cast<double>(bits_with_crcs(size_bits)) /
         (std::max(allocation.res, 1) * procedures::codeword_layers(rank_, blocks_, block));
}

std::optional<double> AssignmentFitter::sinr_db(const PrbSet& prbs, int block) const {
  return reported_sinr_db(user_, prbs, rank_, block);
}

std::optional<Fit> AssignmentFitter::fastest(Allocation allocation, int least_bits) const {
  const std::optional<int> fixed = user_.settings.rate.downlink_mcs;
  const procedures::CategoryLimits limits = procedures::category_limits(user_.connection().link.category);
  for (int block = 0; block < blocks_; ++block) {
    const auto is_allowed = [&](int mcs) {
      const int size = size_of(allocation, block, mcs);
      return size <= std::min(limits.block_bits, limits.total_bits / blocks_) &&
             efficiency(allocation, block, size) <=
                 max_code_rate * bits_per_symbol(procedures::downlink_modulation(mcs));
    };
    int highest = fixed.value_or(procedures::max_mcs);
    while (highest >= 0 && !is_allowed(highest)) --highest;
    if (highest < 0) return std::nullopt;

    const std::optional<double> measured_db = sinr_db(allocation.fit.prbs, block);
    const double target_db = user_.downlink.rate.sinr_db(measured_db);
    const double wanted = efficiency_at(target_db);
    int mcs = highest;
    while (!fixed && mcs > 0 &&
           (efficiency(allocation, block, size_of(allocation, block, mcs)) > wanted || !is_allowed(mcs)))
      --mcs;
    for (int higher = mcs + 1; block == 0 && higher <= procedures::max_mcs; ++higher) {
      if (size_of(allocation, block, mcs) >= least_bits) break;
      if (is_allowed(higher)) mcs = higher;
    }

    allocation.fit.dci.blocks[block].mcs = mcs;
    allocation.fit.size_bits[block] = size_of(allocation, block, mcs);
    allocation.fit.suits_link[block] = true;
    allocation.fit.attempts[block] = attempt_of(mcs, std::max(highest, mcs), measured_db, target_db);
  }
  return allocation.fit;
}

std::optional<Fit> AssignmentFitter::fit_new(int bytes, int sharers) const {
  if (units_.empty()) return std::nullopt;
  const Units units = best_first();
  const auto fit_of = [&](int count) { return fastest(allocation_of(as_span(units).first(count))); };
  int most = (static_cast<int>(units.size()) + sharers - 1) / sharers;
  std::optional<Fit> best = fit_of(most);
  const int least_bits = 8 * user_.limits.least_downlink_bytes;
  const auto holds_least = [&](const std::optional<Fit>& fit) { return fit && fit->size_bits[0] >= least_bits; };
  if (least_bits > 0 && !holds_least(best)) {
    if (sharers > 1) return fit_new(user_.limits.least_downlink_bytes, 1);
    best = fastest(allocation_of(as_span(units)), least_bits);
    return holds_least(best) ? best : std::nullopt;
  }
  for (int least = 1; best && best->bytes() > bytes && least < most;) {
    const int middle = (least + most) / 2;
    const std::optional<Fit> fit = fit_of(middle);
    if (holds_least(fit) && fit->bytes() >= bytes) {
      best = fit;
      most = middle;
    } else {
      least = middle + 1;
    }
  }
  return best;
}

std::optional<Fit> AssignmentFitter::with_sizes(Allocation allocation, const DownlinkProcess& process) const {
  for (int block = 0; block < blocks_; ++block) {
    const int size = 8 * static_cast<int>(process.blocks[block].data.size());
    const double bits = efficiency(allocation, block, size);
    const auto gives_size = [&](int mcs) {
      return size_of(allocation, block, mcs) == size &&
             bits <= max_code_rate * bits_per_symbol(procedures::downlink_modulation(mcs));
    };
    int mcs = 0;
    while (mcs <= procedures::max_mcs && !gives_size(mcs)) ++mcs;
    if (mcs > procedures::max_mcs) return std::nullopt;

    allocation.fit.dci.blocks[block].mcs = mcs;
    allocation.fit.size_bits[block] = size;
    const std::optional<double> measured_db = sinr_db(allocation.fit.prbs, block);
    const double target_db = user_.downlink.rate.sinr_db(measured_db);
    allocation.fit.suits_link[block] = user_.settings.rate.downlink_mcs || bits <= efficiency_at(target_db + 1);
    const bool highest = mcs == procedures::max_mcs ||
                         efficiency(allocation, block, size_of(allocation, block, mcs + 1)) > max_code_rate * 6;
    allocation.fit.attempts[block] = attempt_of(mcs, highest ? mcs : procedures::max_mcs, measured_db, target_db);
  }
  return allocation.fit;
}

std::optional<Fit> AssignmentFitter::fit_retransmission(const DownlinkProcess& process) const {
  // The nearest to the earlier number of PRBs, and rather more than fewer.
  const auto distance = [&](const PrbSet& prbs) {
    const int excess = static_cast<int>(prbs.count()) - process.prb_count;
    return excess >= 0 ? excess : max_prb - excess;
  };
  std::optional<Fit> best;
  for (std::size_t count = units_.size(); count > 0; --count) {
    // From the bottom and from the top, since only the last group can be short.
    for (const std::span<const int> units : {as_span(units_).first(count), as_span(units_).last(count)}) {
      const Allocation candidate = allocation_of(units);
      if (best && distance(candidate.fit.prbs) >= distance(best->prbs)) continue;
      if (const std::optional<Fit> fit = with_sizes(candidate, process)) best = fit;
      if (best && distance(best->prbs) == 0) return best;
    }
  }
  return best ? best : with_implicit_sizes(process);
}

// MCS 29 to 31 keep the earlier size on any PRBs (TS 36.213 7.1.7.2), if the UE has had an earlier assignment. A NACK
// does not always prove that, so this is for a block that has long waited for other room.
std::optional<Fit> AssignmentFitter::with_implicit_sizes(const DownlinkProcess& process) const {
  constexpr int patience = 30;
  if (units_.empty() || format_.subframe - process.assignment.subframe < patience) return std::nullopt;
  Fit fit = allocation_of(as_span(units_)).fit;
  for (int block = 0; block < blocks_; ++block) {
    const DownlinkBlock& sent = process.blocks[block];
    if (sent.pending && sent.heard == 0) return std::nullopt;
    fit.dci.blocks[block].mcs = procedures::max_mcs + bits_per_symbol(sent.modulation) / 2;
    fit.size_bits[block] = 8 * static_cast<int>(sent.data.size());
  }
  return fit;
}

}  // namespace lte_relay::mac
