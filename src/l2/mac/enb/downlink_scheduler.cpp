#include "l2/mac/enb/downlink_scheduler.hpp"

#include <algorithm>

#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/mimo/precoding.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l2/mac/enb/downlink_quality.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {
namespace {

// By the number of NACKs. In TDD a missed assignment reads as one too, so the systematic bits go twice.
constexpr std::array fdd_redundancy_versions = {0, 2, 3, 1};
constexpr std::array tdd_redundancy_versions = {0, 0, 2, 3};
constexpr int downlink_header_bytes = 8;
constexpr int least_share_bytes = 16;   // Smaller blocks would be mostly headers, so users take turns instead.
constexpr int longest_harq_wait = 200;  // Subframes. By then the receiver's RLC has given up on a block.

void conclude(User& user, const DownlinkProcess& process, int index, DownlinkOutcome outcome, CellClient& client) {
  const DownlinkBlock& block = process.blocks[index];
  if (!block.timing_command) {
    client.downlink_outcome(user.rnti(), block.first_sent, index, outcome);
  } else if (outcome != DownlinkOutcome::nack) {
    user.timing_loop.hold_until(process.assignment.subframe + timing_command_delay);
  }
}

// Some TDD answers read as NACK even when every block passed (TS 36.213 Tables 7.3-1 and 10.1.3-4), and so say nothing
// of the channel.
bool can_say_ack(const phy::CellConfig& config, const User& user, Subframe subframe, procedures::Assignments sent,
                 bool sr) {
  if (sent.size() < 2) return true;
  const auto& periodic = user.connection().link.csi.periodic;
  if (sent.size() >= 4 && periodic && periodic->with_ack &&
      procedures::periodic_csi_due(config, user.connection(), subframe))
    return false;
  for (procedures::Assignment& assignment : sent) assignment.ack = {true, true};
  const procedures::AckOccasion occasion{config, user.connection(), subframe};
  const std::optional<phy::Pucch> answer = procedures::pucch_answer(occasion, as_span(sent), sr);
  if (!answer) return false;
  const procedures::PucchHypothesis heard{answer->resource, static_cast<int>(answer->ack.size())};
  const procedures::AckReport report = procedures::read_pucch(occasion, as_span(sent), sr, heard, as_span(answer->ack));
  return std::all_of(report.results.begin(), report.results.begin() + sent.size(),
                     [](const auto& result) { return result[0] == procedures::HarqAck::ack; });
}

bool are_orthogonal(int ports, std::optional<int> first, std::optional<int> second) {
  if (!first || !second) return false;
  const phy::PrecodingMatrix a = phy::codebook_matrix(ports, 1, *first);
  const phy::PrecodingMatrix b = phy::codebook_matrix(ports, 1, *second);
  Sample product;
  for (int port = 0; port < ports; ++port) product += a.weights[port][0] * std::conj(b.weights[port][0]);
  return std::abs(product) < 0.01;
}

void give_up(User& user, DownlinkProcess& process, int index, CellClient& client) {
  process.blocks[index].pending = false;
  ++user.counters.downlink.abandoned;
  conclude(user, process, index, DownlinkOutcome::given_up, client);
}

// Nothing must wait for ever for PRBs that never come again.
void expire_blocks(User& user, Subframe now, CellClient& client) {
  for (DownlinkProcess& process : user.downlink_processes) {
    for (int index = 0; index < max_codewords; ++index) {
      const DownlinkBlock& block = process.blocks[index];
      if (block.pending && !process.feedback && now - block.first_sent > longest_harq_wait)
        give_up(user, process, index, client);
    }
  }
}

}  // namespace

Contenders& DownlinkScheduler::gather_contenders(bool withheld, CellClient& client) {
  contenders_.clear();
  if (withheld) return contenders_;
  const Subframe now = resources_.subframe();
  for (auto& [rnti, user] : users_) {
    expire_blocks(user, now, client);
    if (!may_serve(user)) continue;
    const int bytes = user.timing_loop.command() ? timing_command_bytes : user.downlink.backlog_bytes;
    const bool again = next_process(user, true) != nullptr;
    if (!again && (bytes == 0 || next_process(user, false) == nullptr)) {
      user.downlink.waiting_since.reset();
      continue;
    }
    contenders_.push_back({.user = &user,
                           .subframe = now,
                           .bytes = bytes,
                           .signalling = user.signalling || user.stage == User::Stage::contention,
                           .retransmission = again,
                           .waited = user.downlink.wait(now),
                           .efficiency = downlink_efficiency(plan_, user)});
  }
  return contenders_;
}

std::optional<procedures::Candidate> DownlinkScheduler::place_dci(const Contender& contender) {
  const User& user = *contender.user;
  return resources_.place(user.connection(), assignment_format(plan_.cell(), resources_.schedule().format, user),
                          user.settings.rate.level, control_code_rate(plan_, user),
                          [&](const procedures::Candidate& candidate) { return feedback_is_clear(user, candidate); });
}

void DownlinkScheduler::send_assignments(CellClient& client) {
  for (std::size_t contender = 0; contender < contenders_.size(); ++contender) {
    const std::optional<std::size_t> partner = partner_of(contender);
    const int parts = sharers(std::span(contenders_).subspan(contender)) - (partner ? 1 : 0);
    PrbSet free = resources_.free_prbs(contenders_[contender].user->connection(), *contenders_[contender].candidate);
    if (partner)
      free &= resources_.free_prbs(contenders_[*partner].user->connection(), *contenders_[*partner].candidate);
    const std::optional<Fit> first = fit(contender, partner.has_value(), free, parts);
    if (!first) {
      resources_.give_back(contenders_[contender].user->connection(), *contenders_[contender].candidate);
      continue;
    }
    assign(contender, *first, client);
    if (!partner) continue;

    // The partner takes exactly the same PRBs, whatever it has to send.
    contenders_[*partner].bytes = std::numeric_limits<int>::max() / 2;
    if (const std::optional<Fit> second = fit(*partner, true, first->prbs, 1)) {
      assign(*partner, *second, client);
      ++contenders_[contender].user->counters.downlink.shared;
      ++contenders_[*partner].user->counters.downlink.shared;
    }
    contenders_.erase(contenders_.begin() + *partner);
  }
}

bool DownlinkScheduler::may_serve(const User& user) const {
  const Subframe subframe = resources_.subframe();
  const procedures::HarqTiming timing = user.timing(plan_.cell());
  if (user.stage != User::Stage::contention && user.stage != User::Stage::connected) return false;
  if (!timing.is_downlink(subframe) || !procedures::may_carry_pdsch(plan_.cell(), subframe)) return false;
  if (user.last_order == subframe || resources_.free_prbs(user.connection(), {}).none()) return false;
  const int control_symbols = phy::control_symbols(plan_.cell(), resources_.schedule().format.cfi);
  if (user.on_un() ? control_symbols > user.connection().un->dl_start_symbol : plan_.is_mbsfn(subframe)) return false;

  const std::optional<Subframe> feedback = timing.ack_subframe(subframe);
  if (!feedback || plan_.is_deaf(*feedback)) return false;

  // The CSI-RS would puncture the PDSCH of a UE that does not know of it.
  return user.on_un() || user.connection().link.transmission_mode == 9 ||
         (phy::csi_rs_pattern(plan_.config(), subframe) == phy::RePattern{} &&
          phy::zero_power_csi_rs_pattern(plan_.config(), subframe) == phy::RePattern{});
}

// The oldest that waits to be sent again, or the oldest that is free.
DownlinkProcess* DownlinkScheduler::next_process(User& user, bool retransmission) const {
  DownlinkProcess* oldest = nullptr;
  for (DownlinkProcess& process :
       std::span(user.downlink_processes).first(user.timing(plan_.cell()).downlink_processes())) {
    if (process.feedback || process.busy() != retransmission) continue;
    if (oldest == nullptr || process.assignment.subframe < oldest->assignment.subframe) oldest = &process;
  }
  return oldest;
}

procedures::Assignment DownlinkScheduler::assignment_for(const User& user,
                                                         const procedures::Candidate& candidate) const {
  const Subframe subframe = resources_.subframe();
  const procedures::LinkConfig& link = user.connection().link;
  const int earlier = static_cast<int>(user.assignments_for(*user.timing(plan_.cell()).ack_subframe(subframe)).size());
  const int dai = plan_.cell().is_tdd() ? procedures::downlink_dai(earlier) : 0;
  const int tpc = procedures::commands_pucch_power(plan_.cell(), link, {.dai = dai})
                      ? procedures::nearest_tpc(user.pucch_power.wanted_db())
                      : user.place % std::max(static_cast<int>(link.n3.size()), 1);
  return {subframe, std::min(rank_of(plan_, user), max_codewords), dai, tpc, candidate.first};
}

// Whether an ordinary UE's answer to an assignment in this place would have its PUCCH resources to itself.
bool DownlinkScheduler::feedback_is_clear(const User& user, const procedures::Candidate& candidate) const {
  if (user.on_un()) return true;
  const Subframe feedback = *user.timing(plan_.cell()).ack_subframe(resources_.subframe());
  procedures::Assignments sent = user.assignments_for(feedback);
  sent.push_back(assignment_for(user, candidate));
  const auto hypotheses =
      procedures::pucch_hypotheses({plan_.config(), user.connection(), feedback}, {sent.data(), sent.size()}, false);
  return std::ranges::none_of(hypotheses, [&](const procedures::PucchHypothesis& hypothesis) {
    const phy::PucchResource& resource = hypothesis.resource;
    if (!phy::fits(plan_.config(), resource) || pucch_.belongs_to_relay(resource, feedback)) return true;
    if (resource.format != phy::PucchFormat::f3) return false;
    return std::ranges::any_of(users_, [&](const auto& entry) {
      const procedures::Assignments others = entry.second.assignments_for(feedback);
      return &entry.second != &user && others.size() > 1 && others.back().tpc == sent.back().tpc;
    });
  });
}

// Mode 5 lets two users with orthogonal precoders have the same PRBs (TS 36.213 7.1.5).
std::optional<std::size_t> DownlinkScheduler::partner_of(std::size_t contender) const {
  const auto can_share = [&](const Contender& c) {
    return !c.retransmission &&
           assignment_format(plan_.cell(), resources_.schedule().format, *c.user) == procedures::DciFormat::f1d;
  };
  if (!can_share(contenders_[contender])) return std::nullopt;
  const User& user = *contenders_[contender].user;
  for (std::size_t other = contender + 1; other < contenders_.size(); ++other) {
    const User& partner = *contenders_[other].user;
    if (can_share(contenders_[other]) && partner.on_un() == user.on_un() &&
        are_orthogonal(plan_.cell().ports, precoder_of(plan_, user, 1), precoder_of(plan_, partner, 1))) {
      return other;
    }
  }
  return std::nullopt;
}

std::optional<Fit> DownlinkScheduler::fit(std::size_t contender, bool shared_power, const PrbSet& free, int sharers) {
  User& user = *contenders_[contender].user;
  const auto fitter_for = [&](int rank) {
    return AssignmentFitter(plan_, resources_.schedule().format, user, *contenders_[contender].candidate, rank,
                            shared_power, free);
  };
  if (contenders_[contender].retransmission) {
    const DownlinkProcess& process = *next_process(user, true);
    if (std::optional<Fit> again = fitter_for(process.rank).fit_retransmission(process)) return again;

    // It waits for a subframe with more room, and new data has this one.
    if (contenders_[contender].bytes == 0 || next_process(user, false) == nullptr) return std::nullopt;
    contenders_[contender].retransmission = false;
  }
  const AssignmentFitter fitter = fitter_for(rank_of(plan_, user));

  // Msg4 cannot be cut, so it takes what it needs or waits.
  const int bytes = contenders_[contender].bytes + downlink_header_bytes;
  if (user.stage == User::Stage::connected) {
    const std::optional<Fit> share = fitter.fit_new(bytes, sharers);
    const int useful = std::min(bytes, least_share_bytes);
    return sharers == 1 || (share && share->bytes() >= useful) ? share : fitter.fit_new(useful, 1);
  }
  const std::optional<Fit> whole = fitter.fit_new(bytes, 1);
  return whole && whole->bytes() >= contenders_[contender].bytes ? whole : std::nullopt;
}

void DownlinkScheduler::begin_block(User& user, DownlinkBlock& block, int index, const Attempt& attempt,
                                    CellClient& client) const {
  const Subframe subframe = resources_.subframe();
  block = {.data = std::move(block.data),
           .ndi = !block.ndi,
           .pending = true,
           .unfilled = true,
           .first_sent = subframe,
           .attempt = attempt,
           .timing_command = user.timing_loop.command()};
  if (block.timing_command) {
    user.timing_loop.hold_until(subframe + longest_harq_wait);
    return;
  }
  const int bytes = static_cast<int>(block.data.size());
  user.downlink.backlog_bytes = std::max(user.downlink.backlog_bytes - bytes, 0);
  user.downlink.serve(bytes);
  client.block_announced(user.rnti(), subframe, index, bytes);
}

void DownlinkScheduler::assign(std::size_t contender, const Fit& fit, CellClient& client) {
  User& user = *contenders_[contender].user;
  DownlinkProcess& process = *next_process(user, contenders_[contender].retransmission);
  const Subframe subframe = resources_.subframe();
  const bool again = process.busy();
  if (!again) {
    process.rank = rank_of(plan_, user);
    process.prb_count = static_cast<int>(fit.prbs.count());
  }
  const Subframe sent_before = process.assignment.subframe;
  process.assignment = assignment_for(user, *contenders_[contender].candidate);
  process.assignment.codewords = fit.dci.block_count();
  const Subframe feedback = *user.timing(plan_.cell()).ack_subframe(subframe);
  if (procedures::commands_pucch_power(plan_.cell(), user.connection().link, {.dai = process.assignment.dai})) {
    user.pucch_power.stepped(procedures::tpc_db(process.assignment.tpc), feedback);
  }
  process.feedback = feedback;

  enb::ScheduledDci scheduled{user.rnti(), &user.connection(), fit.dci, *contenders_[contender].candidate};
  scheduled.dci.harq_process = static_cast<int>(&process - user.downlink_processes.data());
  scheduled.dci.dai = process.assignment.dai;
  scheduled.dci.tpc = process.assignment.tpc;

  // Beside a block that failed, one that passed makes way for new data, or is repeated if the link has worsened.
  for (int index = 0; index < max_codewords; ++index) {
    DownlinkBlock& block = process.blocks[index];
    const int bytes = fit.size_bits[index] / 8;
    if (!again) block.data.resize(bytes);
    if (bytes == 0) continue;
    if (block.pending) {
      ++user.counters.downlink.retransmissions;
      user.counters.downlink.round_trip_subframes += subframe - sent_before;
    } else if (!again || (user.downlink.backlog_bytes > 0 && fit.suits_link[index])) {
      begin_block(user, block, index, fit.attempts[index], client);
    }
    ++block.transmissions;
    procedures::DciBlock& fields = scheduled.dci.blocks[index];
    block.modulation = procedures::downlink_modulation(fields.mcs);
    fields.ndi = block.ndi;
    fields.redundancy_version =
        (plan_.cell().is_tdd() ? tdd_redundancy_versions : fdd_redundancy_versions)[block.heard % 4];
    if (fields.is_disabled()) fields.redundancy_version = 0;
    scheduled.blocks[index] = block.data;
  }
  user.counters.downlink.highest_rank = std::max(user.counters.downlink.highest_rank, process.rank);
  user.counters.downlink.rank = process.rank;
  user.downlink.waiting_since.reset();
  resources_.take(fit.prbs);
  resources_.schedule().dcis.push_back(scheduled);
}

void DownlinkScheduler::take_feedback(User& user, Subframe subframe, const procedures::AckReport& report, bool on_pucch,
                                      bool adapts, CellClient& client) const {
  const procedures::Assignments sent = user.assignments_for(subframe);
  const bool telling =
      adapts && user.heard && (!on_pucch || can_say_ack(plan_.config(), user, subframe, sent, report.sr));
  HarqCounters& counters = user.counters.downlink;
  for (DownlinkProcess& process : user.downlink_processes) {
    if (process.feedback != subframe) continue;
    process.feedback.reset();
    const auto& results =
        report.results[std::ranges::find(sent, process.assignment.subframe, &procedures::Assignment::subframe) -
                       sent.begin()];
    const bool missed = results[0] == procedures::HarqAck::dtx;
    counters.missed += missed ? 1 : 0;
    if (adapts && user.heard) user.control.update(missed);

    for (int index = 0; index < max_codewords; ++index) {  // We never swap, so codewords are blocks.
      DownlinkBlock& block = process.blocks[index];
      if (!block.pending) continue;
      const bool passed = results[index] == procedures::HarqAck::ack;
      block.heard += missed ? 0 : 1;
      user.latest_results.push_back({process.assignment.subframe, false, block.transmissions == 1, passed});
      if (block.transmissions == 1) {
        count_block(counters, block.attempt, passed);
        // Silence says nothing of the MCS: the UE has missed the assignment, or had no time for it.
        if (telling && !missed) user.downlink.rate.update(block.attempt, passed);
      }
      if (!passed && block.transmissions == max_transmissions) {
        give_up(user, process, index, client);
        continue;
      }
      block.pending = !passed;
      counters.bytes += passed ? std::ssize(block.data) : 0;
      counters.overhead_bytes += passed ? overhead_bytes(block.data, Direction::downlink) : 0;
      conclude(user, process, index, passed ? DownlinkOutcome::ack : DownlinkOutcome::nack, client);
    }
  }
}

}  // namespace lte_relay::mac
