#include "mac/downlink_scheduler.hpp"

#include <algorithm>

#include "phy/csi_rs.hpp"
#include "procedures/transmission.hpp"

namespace lte_relay::mac {
namespace {

constexpr std::array redundancy_versions = {0, 2, 3, 1};
constexpr int header_allowance_bytes = 8;
constexpr int longest_wait = 200;  // Subframes. By then the receiver's RLC has given up on a block.

void give_up(User& user, DownlinkProcess& process, int index, CellClient& client) {
  process.blocks[index].pending = false;
  ++user.counters.downlink.abandoned;
  client.downlink_outcome(user.rnti(), process.blocks[index].first_sent, index, DownlinkOutcome::given_up);
}

// Nothing must wait for ever for PRBs that never come again.
void expire_blocks(User& user, Subframe now, CellClient& client) {
  for (DownlinkProcess& process : user.downlink_processes) {
    for (int index = 0; index < max_codewords; ++index) {
      const DownlinkBlock& block = process.blocks[index];
      if (block.pending && !process.feedback && now - block.first_sent > longest_wait)
        give_up(user, process, index, client);
    }
  }
}

}  // namespace

void DownlinkScheduler::schedule(CellClient& client) {
  claims_.clear();
  for (auto& [rnti, user] : users_) {
    expire_blocks(user, resources_.subframe(), client);
    const DownlinkProcess* process = may_serve(user) ? next_process(user) : nullptr;
    if (process == nullptr || (!process->busy() && user.downlink.backlog_bytes == 0)) continue;
    claims_.push_back({&user, process->busy(), user.downlink.priority(), user.downlink.backlog_bytes});
  }
  order_claims(plan_.cell(), claims_);
  place_claims();

  for (std::size_t claim = 0; claim < claims_.size(); ++claim) {
    const std::optional<std::size_t> partner = partner_of(claim);
    const int parts = sharers(std::span(claims_).subspan(claim)) - (partner ? 1 : 0);
    PrbSet free = resources_.free_prbs(claims_[claim].user->connection(), candidates_[claim]);
    if (partner) free &= resources_.free_prbs(claims_[*partner].user->connection(), candidates_[*partner]);
    const std::optional<Fit> first = fit(claim, partner.has_value(), free, parts);
    if (!first) continue;
    assign(claim, *first, client);
    if (!partner) continue;

    // The partner takes exactly the same PRBs, whatever it has to send.
    claims_[*partner].bytes = std::numeric_limits<int>::max() / 2;
    if (const std::optional<Fit> second = fit(*partner, true, first->prbs, 1)) {
      assign(*partner, *second, client);
      ++claims_[claim].user->counters.downlink.shared;
      ++claims_[*partner].user->counters.downlink.shared;
    }
    claims_.erase(claims_.begin() + *partner);
    candidates_.erase(candidates_.begin() + *partner);
  }
}

bool DownlinkScheduler::may_serve(const User& user) const {
  const Subframe subframe = resources_.subframe();
  const un::HarqTiming timing = user.timing(plan_.cell());
  if (user.stage != User::Stage::contention && user.stage != User::Stage::connected) return false;
  if (!timing.is_downlink(subframe) || !procedures::may_carry_pdsch(plan_.cell(), subframe)) return false;
  if (plan_.is_mbsfn(subframe) && !user.on_un()) return false;

  const std::optional<Subframe> feedback = timing.ack_subframe(subframe);
  if (!feedback || plan_.is_deaf(*feedback)) return false;

  // The CSI-RS would puncture the PDSCH of a UE that does not know of it.
  return user.on_un() || user.connection().link.transmission_mode == 9 ||
         (phy::csi_rs_pattern(plan_.config(), subframe) == phy::RePattern{} &&
          phy::zero_power_csi_rs_pattern(plan_.config(), subframe) == phy::RePattern{});
}

// The oldest that waits to be sent again, or else one that is free.
DownlinkProcess* DownlinkScheduler::next_process(User& user) const {
  DownlinkProcess* best = nullptr;
  const auto order = [](const DownlinkProcess& p) { return std::pair(!p.busy(), p.assignment.subframe); };
  for (DownlinkProcess& process :
       std::span(user.downlink_processes).first(user.timing(plan_.cell()).downlink_processes())) {
    if (!process.feedback && (best == nullptr || order(process) < order(*best))) best = &process;
  }
  return best;
}

un::Assignment DownlinkScheduler::assignment_for(const User& user, const un::Candidate& candidate) const {
  const Subframe subframe = resources_.subframe();
  const procedures::LinkConfig& link = user.connection().link;
  const bool tdd = plan_.cell().is_tdd();
  const int earlier = static_cast<int>(user.assignments_for(*user.timing(plan_.cell()).ack_subframe(subframe)).size());
  const bool picks_resource = tdd && link.tdd_feedback == procedures::TddFeedback::format3 && !link.n3.empty();
  return {.subframe = subframe,
          .codewords = std::min(rank_of(plan_, user), max_codewords),
          .dai = tdd ? un::downlink_dai(earlier) : 0,
          .tpc = picks_resource && (user.on_un() || earlier > 0) ? user.place % static_cast<int>(link.n3.size()) : 1,
          .first_cce = candidate.first};
}

// Whether an ordinary UE's answer to an assignment in this place would have its PUCCH resources to itself.
bool DownlinkScheduler::feedback_is_clear(const User& user, const un::Candidate& candidate) const {
  if (user.on_un()) return true;
  const Subframe feedback = *user.timing(plan_.cell()).ack_subframe(resources_.subframe());
  un::Assignments sent = user.assignments_for(feedback);
  sent.push_back(assignment_for(user, candidate));
  const auto hypotheses =
      un::pucch_hypotheses({plan_.config(), user.connection(), feedback}, {sent.data(), sent.size()}, false);
  return std::ranges::none_of(hypotheses, [&](const un::PucchHypothesis& hypothesis) {
    const phy::PucchResource& resource = hypothesis.resource;
    if (!phy::fits(plan_.config(), resource) || pucch_.belongs_to_relay(resource, feedback)) return true;
    if (resource.format != phy::PucchFormat::f3) return false;
    return std::ranges::any_of(users_, [&](const auto& entry) {
      const un::Assignments others = entry.second.assignments_for(feedback);
      return &entry.second != &user && others.size() > 1 && others.back().tpc == sent.back().tpc;
    });
  });
}

// Finds each claim a place for its DCI, and drops those that get none.
void DownlinkScheduler::place_claims() {
  candidates_.clear();
  std::size_t kept = 0;
  for (const Claim& claim : claims_) {
    const User& user = *claim.user;
    const auto candidate = resources_.place(user.connection(), assignment_format(user), user.settings.rate.level,
                                            user.downlink.rate.control_code_rate(user.settings.rate.downlink_mcs),
                                            [&](const un::Candidate& c) { return feedback_is_clear(user, c); });
    if (!candidate) continue;
    candidates_.push_back(*candidate);
    claims_[kept++] = claim;
  }
  claims_.resize(kept);
}

// Mode 5 lets two users with different precoders have the same PRBs (TS 36.213 7.1.5).
std::optional<std::size_t> DownlinkScheduler::partner_of(std::size_t claim) const {
  const auto can_share = [](const Claim& c) {
    return !c.retransmission && assignment_format(*c.user) == procedures::DciFormat::f1d;
  };
  if (!can_share(claims_[claim])) return std::nullopt;
  const User& user = *claims_[claim].user;
  for (std::size_t other = claim + 1; other < claims_.size(); ++other) {
    const User& partner = *claims_[other].user;
    if (can_share(claims_[other]) && partner.on_un() == user.on_un() &&
        partner.settings.rate.precoder != user.settings.rate.precoder) {
      return other;
    }
  }
  return std::nullopt;
}

std::optional<Fit> DownlinkScheduler::fit(std::size_t claim, bool shared_power, const PrbSet& free, int sharers) const {
  User& user = *claims_[claim].user;
  const DownlinkProcess& process = *next_process(user);
  const AssignmentFitter fitter(plan_, resources_.schedule().format, user, candidates_[claim],
                                process.busy() ? process.rank : rank_of(plan_, user), shared_power, free);
  if (process.busy()) return fitter.fit_again(process);

  // Msg4 cannot be cut, so it takes what it needs or waits.
  const int bytes = claims_[claim].bytes + header_allowance_bytes;
  if (user.stage == User::Stage::connected) return fitter.fit_new(bytes, sharers);
  const std::optional<Fit> whole = fitter.fit_new(bytes, 1);
  return whole && whole->bytes() >= claims_[claim].bytes ? whole : std::nullopt;
}

void DownlinkScheduler::assign(std::size_t claim, const Fit& fit, CellClient& client) {
  User& user = *claims_[claim].user;
  DownlinkProcess& process = *next_process(user);
  const Subframe subframe = resources_.subframe();
  const bool again = process.busy();
  if (!again) {
    process.rank = rank_of(plan_, user);
    process.prb_count = static_cast<int>(fit.prbs.count());
    process.sent_at_db = user.downlink.rate.snr_db();
  }
  process.assignment = assignment_for(user, candidates_[claim]);
  process.feedback = user.timing(plan_.cell()).ack_subframe(subframe);

  enb::ScheduledDci scheduled{user.rnti(), &user.connection(), fit.dci, candidates_[claim]};
  scheduled.dci.harq_process = static_cast<int>(&process - user.downlink_processes.data());
  scheduled.dci.dai = process.assignment.dai;
  scheduled.dci.tpc = process.assignment.tpc;

  // Beside a block that failed, one that passed makes way for new data, or is repeated if the link has worsened.
  const bool takes_new =
      !again || (user.downlink.backlog_bytes > 0 && process.sent_at_db < user.downlink.rate.snr_db() + 1);
  for (int index = 0; index < max_codewords; ++index) {
    DownlinkBlock& block = process.blocks[index];
    const int bytes = fit.size_bits[index] / 8;
    if (!again) block.data.resize(bytes);
    if (bytes == 0) continue;
    if (block.pending) {
      ++user.counters.downlink.retransmissions;
    } else if (takes_new) {
      block = {
          .data = std::move(block.data), .ndi = !block.ndi, .pending = true, .unfilled = true, .first_sent = subframe};
      user.downlink.backlog_bytes = std::max(user.downlink.backlog_bytes - bytes, 0);
      user.downlink.serve(bytes);
      client.block_announced(user.rnti(), subframe, index, bytes);
    }
    ++block.transmissions;
    procedures::DciBlock& fields = scheduled.dci.blocks[index];
    fields.ndi = block.ndi;
    fields.redundancy_version = redundancy_versions[block.heard % 4];
    if (fields.is_disabled()) fields.redundancy_version = 0;
    scheduled.blocks[index] = block.data;
  }
  user.counters.downlink.highest_rank = std::max(user.counters.downlink.highest_rank, process.rank);
  resources_.take(fit.prbs);
  resources_.schedule().dcis.push_back(scheduled);
}

void DownlinkScheduler::take_feedback(User& user, Subframe subframe, const un::AckReport& report,
                                      CellClient& client) const {
  const un::Assignments sent = user.assignments_for(subframe);
  HarqCounters& counters = user.counters.downlink;
  for (DownlinkProcess& process : user.downlink_processes) {
    if (process.feedback != subframe) continue;
    process.feedback.reset();
    const auto position =
        std::ranges::find(sent, process.assignment.subframe, &un::Assignment::subframe) - sent.begin();
    for (int index = 0; index < max_codewords; ++index) {  // We never swap, so codewords are blocks.
      DownlinkBlock& block = process.blocks[index];
      if (!block.pending) continue;
      const un::HarqAck result = report.results[position][index];
      const bool passed = result == un::HarqAck::ack;
      if (result != un::HarqAck::dtx) ++block.heard;
      if (block.transmissions == 1) {
        ++counters.blocks;
        counters.first_failures += passed ? 0 : 1;
        if (user.heard) user.downlink.rate.update(process.sent_at_db, passed);
      }
      if (!passed && block.transmissions == max_transmissions) {
        give_up(user, process, index, client);
        continue;
      }
      block.pending = !passed;
      counters.bytes += passed ? std::ssize(block.data) : 0;
      client.downlink_outcome(user.rnti(), block.first_sent, index,
                              passed ? DownlinkOutcome::ack : DownlinkOutcome::nack);
    }
  }
}

}  // namespace lte_relay::mac
