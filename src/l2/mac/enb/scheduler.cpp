#include "l2/mac/enb/scheduler.hpp"

#include <algorithm>

#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/csi_setup.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l2/mac/enb/downlink_quality.hpp"
#include "l2/mac/enb/power_control.hpp"
#include "l2/mac/enb/sounding_layout.hpp"
#include "l2/mac/pdu.hpp"
#include "l2/mac/sr_occasions.hpp"

namespace lte_relay::mac {
namespace {

constexpr std::uint16_t first_c_rnti = 0x46;
constexpr std::uint16_t last_c_rnti = 0xfff3;
constexpr int request_bytes = 100;  // The backlog that a scheduling request stands for, until a report says more.

// A user that has been silent for this many subframes may have lost its uplink timing.
constexpr int unsynchronised_after = 300;
constexpr int order_interval = 100;

// Of the PUSCH. Such a user's PUCCH still passes the strictest test in a fade of 15 dB.
constexpr float strong_user_snr_db = 15;

// Measurements of a PUSCH that was not there would be of noise.
void measure(User& user, const UplinkProcess* process, const enb::UserReport& report, Subframe subframe) {
  if (process != nullptr && report.pusch.present && report.quality) {
    const PrbSet prbs = prbs_of(process->pusch);
    for (int prb = 0; prb < max_prb; ++prb) {
      if (prbs[prb]) user.uplink_channel.take(Prb{prb}, report.quality->snr_db, subframe);
    }
    if (report.pusch.crc && report.quality->timing_error)
      user.timing_loop.take(*report.quality->timing_error, subframe);
  }
  if (!report.sounding) return;
  const auto offset_db = static_cast<float>(procedures::srs_offset_db(user.connection().link.power));
  for (int prb = 0; prb < max_prb; ++prb) {
    if (report.sounding->prbs[prb])
      user.uplink_channel.take(Prb{prb}, report.sounding->snr_db[prb] - offset_db, subframe);
  }
  if (report.sounding->timing_error) user.timing_loop.take(*report.sounding->timing_error, subframe);
}

// The subframe that a periodic report describes (TS 36.213 7.2.3).
Subframe csi_reference(const procedures::HarqTiming& timing, Subframe report) {
  constexpr int longest_pattern = 40;
  Subframe reference = report - processing_subframes;
  while (!timing.is_downlink(reference) && report - reference < longest_pattern) reference = reference - 1;
  return reference;
}

// Signalling is never held back, and each user keeps room for its reports and a keep-alive.
void limit_bytes(Contenders& contenders, double bytes_for_all) {
  constexpr int least_bytes = 40;
  for (Contender& contender : contenders) {
    const int share = std::max(static_cast<int>(bytes_for_all / std::ssize(contenders)), least_bytes);
    if (!contender.signalling) contender.bytes = std::min(contender.bytes, share);
  }
}

bool hears_requests(const CellPlan& plan, const User& user) {
  return any_sr_occasion(user.connection().link.sr, [&](Subframe subframe) { return !plan.is_deaf(subframe); });
}

bool awaits_msg3(const User& user) {
  return std::ranges::any_of(user.uplink_processes,
                             [](const UplinkProcess& p) { return p.state != UplinkProcess::State::idle || p.phich; });
}

// With room for a Msg3, so that a preamble allocates nothing. It may be no more than noise.
Users::node_type spare_user() {
  constexpr int msg3_bits = 56;
  Users one;
  for (UplinkProcess& process : one[Rnti{}].uplink_processes) process.buffer.emplace(msg3_bits);
  return one.extract(one.begin());
}

// Forgets all but the buffers.
void renew(User& user) {
  User fresh;
  for (std::size_t i = 0; i < user.uplink_processes.size(); ++i) {
    fresh.uplink_processes[i].buffer = std::move(user.uplink_processes[i].buffer);
  }
  for (std::size_t i = 0; i < user.downlink_processes.size(); ++i) {
    for (int block = 0; block < max_codewords; ++block) {
      std::vector<Byte>& data = fresh.downlink_processes[i].blocks[block].data;
      data.swap(user.downlink_processes[i].blocks[block].data);
      data.clear();
    }
  }
  user = std::move(fresh);
}

void reserve_blocks(const Cell& cell, User& user) {
  const int bits = procedures::transport_block_size(procedures::max_tbs_index, cell.prb, max_layers / max_codewords);
  for (DownlinkProcess& process : user.downlink_processes) {
    for (DownlinkBlock& block : process.blocks) block.data.reserve(bits / 8);
  }
}

}  // namespace

Scheduler::Scheduler(CellPlan plan, Broadcast broadcast)
    : plan_(std::move(plan)),
      pucch_(plan_),
      resources_(plan_),
      downlink_(plan_, pucch_, users_, resources_),
      uplink_(plan_, pucch_, users_, resources_),
      arbiter_(plan_.scheduler.max_users),
      responder_(plan_, resources_, uplink_),
      broadcaster_(plan_, resources_, std::move(broadcast)) {
  expected_.reserve(plan_.scheduler.max_users);
  expected_rntis_.reserve(plan_.scheduler.max_users);
  while (std::ssize(spare_users_) < plan_.scheduler.max_users) spare_users_.push_back(spare_user());
}

const User* Scheduler::user(Rnti rnti) const {
  const auto found = users_.find(rnti);
  return found == users_.end() || found->second.stage == User::Stage::released ? nullptr : &found->second;
}

User* Scheduler::find(Rnti rnti) { return user(rnti) != nullptr ? &users_.at(rnti) : nullptr; }

User* Scheduler::add_user(Rnti rnti) {
  int place = 0;
  while (std::ranges::any_of(users_, [&](const auto& entry) { return entry.second.place == place; })) ++place;
  if (place >= plan_.scheduler.max_users) return nullptr;
  Users::node_type spare = std::move(spare_users_.back());
  spare_users_.pop_back();
  spare.key() = rnti;
  User& added = users_.insert(std::move(spare)).position->second;
  renew(added);
  added.settings = {.connection = {rnti, default_link(plan_.information)}};
  added.place = place;
  added.last_heard = now_.value_or(Subframe{});
  return &added;
}

bool Scheduler::configure(const UserSettings& settings) {
  const Rnti rnti = settings.connection.rnti;
  User* changed = users_.contains(rnti) ? &users_.at(rnti) : add_user(rnti);
  if (changed == nullptr) return false;
  take_settings(*changed, settings);
  changed->stage = User::Stage::connected;
  changed->heard = false;
  changed->last_heard = now_.value_or(Subframe{});
  changed->downlink = changed->uplink = {};
  changed->channel_state = {};
  changed->timing_loop = {};
  changed->forget_harq();
  reserve_blocks(plan_.cell(), *changed);
  return true;
}

void Scheduler::reconfigure(const UserSettings& settings) {
  User* const changed = find(settings.connection.rnti);
  if (changed == nullptr) return;
  const procedures::LinkConfig& before = changed->connection().link;
  const procedures::LinkConfig& after = settings.connection.link;
  if (changed->stage != User::Stage::connected || changed->connection().un != settings.connection.un) {
    configure(settings);
    return;
  }
  // As in the UE, whose soft buffers are laid out by these.
  if (before.transmission_mode != after.transmission_mode ||
      procedures::soft_buffer_size(plan_.cell(), before) != procedures::soft_buffer_size(plan_.cell(), after)) {
    changed->forget_downlink_harq();
    changed->downlink.rate = {};
    changed->channel_state = {};
  } else if (before.csi != after.csi) {
    changed->channel_state = {};
  }
  take_settings(*changed, settings);
}

void Scheduler::take_settings(User& user, const UserSettings& settings) const {
  user.settings = settings;
  user.can_request = hears_requests(plan_, user);
  user.reports_are_blind =
      procedures::CsiSetup(plan_.config(), settings.connection.link).on_csi_rs && !phy::sends_csi_rs(plan_.config());
}

void Scheduler::release(Rnti rnti) {
  if (User* found = find(rnti)) found->stage = User::Stage::released;
}

procedures::LinkConfig Scheduler::with_resources(Rnti rnti, procedures::LinkConfig link) const {
  return with_resources_of(users_.at(rnti).place, std::move(link));
}

procedures::LinkConfig Scheduler::with_resources_of(int place, procedures::LinkConfig link) const {
  link.sr = pucch_.scheduling_request(place);
  if (link.csi.periodic) link.csi.periodic = pucch_.periodic_csi(*link.csi.periodic, place);
  if (link.srs) link.srs = sounding_for(plan_, *link.srs, place);
  for (std::optional<procedures::TpcGroup>* group : {&link.power.pusch_group, &link.power.pucch_group}) {
    if (*group) (*group)->index = place + 1;
    if (*group && place >= procedures::group_commands(plan_.cell(), (*group)->one_bit)) group->reset();
  }
  return link;
}

void Scheduler::set_downlink_backlog(Rnti rnti, int bytes) {
  if (User* found = find(rnti)) found->downlink.backlog_bytes = bytes;
}

void Scheduler::set_uplink_backlog(Rnti rnti, int bytes) {
  if (User* found = find(rnti)) found->uplink.backlog_bytes = bytes;
}

void Scheduler::set_block_limits(Rnti rnti, BlockLimits limits) {
  if (User* found = find(rnti)) found->limits = limits;
}

void Scheduler::set_signalling(Rnti rnti, bool signalling) {
  if (User* found = find(rnti)) found->signalling = signalling;
}

void Scheduler::set_power_headroom(Rnti rnti, double headroom_db) {
  User* found = find(rnti);
  if (found == nullptr || !found->timing(plan_.cell()).is_uplink(listening_.subframe)) return;
  const UplinkProcess& process =
      found->uplink_processes[found->timing(plan_.cell()).uplink_process(listening_.subframe)];
  found->headroom = {headroom_db, process.initial.prb_count};
}

void Scheduler::pause_uplink(Rnti rnti, bool paused) {
  if (User* found = find(rnti)) found->uplink_paused = paused;
}

SystemInformation Scheduler::prepare_for(const CellPlan& next) {
  if (coming_gaps_ && !broadcaster_.is_changing()) take_gaps(coming_gaps_->mbsfn, coming_gaps_->deaf);
  const Gaps wanted = coming_gaps_.value_or(Gaps{plan_.information.mbsfn, plan_.deaf});
  return announce(wanted.mbsfn | next.information.mbsfn, wanted.deaf | next.deaf);
}

SystemInformation Scheduler::replan(const CellPlan& next) {
  const Gaps before{plan_.information.mbsfn, plan_.deaf};
  plan_ = next;
  for (const procedures::Connection& relay : plan_.relays) pucch_.reserve_for(relay);
  take_gaps(before.mbsfn | next.information.mbsfn, before.deaf | next.deaf);
  return announce(next.information.mbsfn, next.deaf);
}

SystemInformation Scheduler::announce(const SubframeSet& mbsfn, const SubframeSet& deaf) {
  SystemInformation information = plan_.information;
  information.mbsfn = mbsfn;
  coming_gaps_ = {mbsfn, deaf,
                  broadcaster_.announce(information, now_.value_or(Subframe{})) + BroadcastScheduler::reading_time};
  return broadcaster_.latest();
}

void Scheduler::take_gaps(const SubframeSet& mbsfn, const SubframeSet& deaf) {
  plan_.information.mbsfn = mbsfn;
  plan_.deaf = deaf;
  for (auto& [rnti, user] : users_) user.can_request = hears_requests(plan_, user);
}

const enb::UplinkSchedule& Scheduler::expect(Subframe subframe) {
  expected_.clear();
  expected_rntis_.clear();
  for (auto& [rnti, user] : users_) {
    user.latest_results.clear();
    if (user.stage == User::Stage::released) continue;
    UplinkProcess* process = uplink_.expected(user, subframe);
    if (plan_.is_deaf(subframe)) {
      if (process != nullptr) uplink_.take_result(user, *process, {}, true);
      continue;
    }
    const std::optional<procedures::SrConfig>& sr = user.connection().link.sr;
    enb::ExpectedUser expected{
        .connection = &user.connection(),
        .assignments = user.assignments_for(subframe),
        .sr_possible = sr && procedures::is_sr_occasion(*sr, subframe) && user.timing(plan_.cell()).is_uplink(subframe),
        .channel_state = &user.channel_state,
        .doubts_periodic_cqi = lapses_.was_unsent(csi_reference(user.timing(plan_.cell()), subframe)),
        .is_strong = user.uplink_channel.mean_db() > strong_user_snr_db};
    if (process != nullptr)
      expected.pusch = {process->pusch, &*process->buffer, process->grant_dai, process->grant.csi_request};
    if (!expected.pusch && expected.assignments.empty() && !expected.sr_possible &&
        !enb::is_report_due(plan_.config(), user.connection(), subframe))
      continue;
    expected_.push_back(expected);
    expected_rntis_.push_back(rnti);
  }
  listening_ = {subframe, plan_.usable_symbols(subframe), plan_.hears_prach(subframe), expected_};
  return listening_;
}

bool Scheduler::awaits_answers(Subframe subframe) {
  return !plan_.is_deaf(subframe) && std::ranges::any_of(users_, [&](auto& entry) {
    User& user = entry.second;
    return uplink_.expected(user, subframe) != nullptr || !user.assignments_for(subframe).empty();
  });
}

void Scheduler::take(const enb::UplinkReport& report, CellClient& client) {
  for (const phy::DetectedPreamble& preamble : report.preambles) responder_.heard(preamble, listening_.subframe);
  for (std::size_t i = 0; i < expected_rntis_.size(); ++i) {
    if (User* found = find(expected_rntis_[i])) take(*found, report.users[i], report, client);
  }
}

void Scheduler::take(User& user, const enb::UserReport& report, const enb::UplinkReport& whole, CellClient& client) {
  const Subframe subframe = listening_.subframe;
  UplinkProcess* process = uplink_.expected(user, subframe);
  const bool grant_unsent =
      process != nullptr && lapses_.was_unsent(user.timing(plan_.cell()).grant_occasion(subframe).subframe);
  if (process != nullptr) uplink_.take_result(user, *process, report.pusch, !grant_unsent && !whole.fewer_iterations);
  const auto was_unsent = [&](const procedures::Assignment& sent) { return lapses_.was_unsent(sent.subframe); };
  const bool downlink_tells = !whole.skipped && std::ranges::none_of(user.assignments_for(subframe), was_unsent);
  downlink_.take_feedback(user, subframe, report.feedback, !report.pusch.present, downlink_tells, client);
  if (user.stage == User::Stage::connected) {
    measure(user, process, report, subframe);
    measure_power(plan_, user, report, subframe);
  }
  if (report.csi_updated) client.channel_state(user.rnti(), subframe, user.channel_state);
  if (report.feedback.sr) {
    user.uplink.backlog_bytes = std::max(user.uplink.backlog_bytes, request_bytes);
    client.scheduling_request(user.rnti(), subframe);
  }
  if (process == nullptr || !report.pusch.crc || user.stage == User::Stage::released) return;
  user.heard = true;
  user.last_heard = subframe;
  if (user.stage == User::Stage::msg3) user.stage = User::Stage::contention;
  client.block_received(user.rnti(), subframe, report.pusch.data);
}

User* Scheduler::admit(const phy::DetectedPreamble& preamble, CellClient& client) {
  for (auto& [rnti, user] : users_) {
    if (user.last_order && *now_ - *user.last_order < order_interval && assigned_preamble(user) == preamble.index)
      return &user;
  }
  const auto is_taken = [&](Rnti rnti) {
    return users_.contains(rnti) || std::ranges::count(plan_.relays, rnti, &procedures::Connection::rnti) > 0;
  };
  do {
    const bool wraps = last_rnti_.value < first_c_rnti || last_rnti_.value == last_c_rnti;
    last_rnti_.value = wraps ? first_c_rnti : last_rnti_.value + 1;
  } while (is_taken(last_rnti_));

  User* added = add_user(last_rnti_);
  if (added == nullptr) {
    client.newcomer_refused();
  } else {
    client.random_access(last_rnti_, preamble);
  }
  return added;
}

void Scheduler::supervise(CellClient& client) {
  for (auto& [rnti, user] : users_) {
    user.downlink.age();
    user.uplink.age();
    if (user.stage == User::Stage::connected) uplink_.provide_buffer(user);
    const bool gone = user.stage == User::Stage::msg3 ? !awaits_msg3(user) : *now_ - user.last_heard > silence_limit;
    if (!gone || user.stage == User::Stage::released) continue;
    if (user.settings.permanent) {
      configure(user.settings);
    } else {
      user.stage = User::Stage::released;
      client.user_lost(rnti);
    }
  }
}

void Scheduler::saturate() {
  constexpr int plenty_bytes = 1 << 20;
  for (auto& [rnti, user] : users_) {
    if (user.stage != User::Stage::connected) continue;
    user.downlink.backlog_bytes = user.uplink.backlog_bytes = plenty_bytes;
    user.uplink_paused = false;
  }
}

std::optional<int> Scheduler::assigned_preamble(const User& user) const {
  const int first = plan_.information.rach.contention_preambles;
  if (user.stage != User::Stage::connected || user.on_un() || user.settings.permanent ||
      first == phy::preambles_per_cell)
    return std::nullopt;
  return first + user.place % (phy::preambles_per_cell - first);
}

// TS 36.321 5.1.1. Users that share an assigned preamble take turns.
void Scheduler::order_random_access() {
  for (auto& [rnti, user] : users_) {
    const std::optional<int> preamble = assigned_preamble(user);
    if (!preamble || *now_ - user.last_heard < unsynchronised_after || plan_.is_mbsfn(*now_)) continue;
    const auto uses_it = [&](const auto& entry) {
      return entry.second.last_order && *now_ - *entry.second.last_order < order_interval &&
             assigned_preamble(entry.second) == preamble;
    };
    if (std::ranges::any_of(users_, uses_it)) continue;
    const procedures::Dci dci{.order = procedures::PdcchOrder{*preamble}};
    if (const auto candidate =
            resources_.place(user.connection(), dci.format, user.settings.rate.level, control_code_rate(plan_, user))) {
      resources_.schedule().dcis.push_back({rnti, &user.connection(), dci, *candidate});
      user.last_order = now_;
    }
  }
}

void Scheduler::serve_users(CellClient& client, Load load) {
  // A UE that has read the new MBSFN list early would miss its assignment, which TDD's bundling can turn into an ACK.
  const bool in_doubt = coming_gaps_ && coming_gaps_->from - *now_ <= BroadcastScheduler::reading_time &&
                        contains(coming_gaps_->mbsfn, *now_) && !plan_.is_mbsfn(*now_);
  Contenders& grants = uplink_.gather_contenders(load == Load::none);
  Contenders& assignments = downlink_.gather_contenders(load == Load::none || in_doubt, client);
  if (share_ < 1) {
    const double bytes = share_ * procedures::transport_block_size(procedures::max_tbs_index, plan_.cell().prb) / 8;
    if (load != Load::full) limit_bytes(grants, bytes);  // A recording cannot follow smaller grants.
    limit_bytes(assignments, bytes * std::min(plan_.cell().ports, max_codewords));
  }
  set_priorities(grants, true, plan_.scheduler.priority);
  set_priorities(assignments, false, plan_.scheduler.priority);
  arbiter_.place(
      plan_.cell(), grants, [&](const Contender& contender) { return uplink_.place_dci(contender); }, assignments,
      [&](const Contender& contender) { return downlink_.place_dci(contender); });
  uplink_.send_grants();
  downlink_.send_assignments(client);
  uplink_.count_assignments();
}

void Scheduler::schedule(Subframe subframe, CellClient& client, Load load) {
  if (!now_) {
    for (auto& [rnti, user] : users_) user.last_heard = subframe;
  }
  now_ = subframe;
  if (coming_gaps_ && subframe >= coming_gaps_->from) {
    take_gaps(coming_gaps_->mbsfn, coming_gaps_->deaf);
    coming_gaps_.reset();
  }
  supervise(client);
  client.tick(subframe);
  if (load == Load::full) saturate();
  for (auto next = users_.begin(); next != users_.end();) {
    const auto entry = next++;
    if (entry->second.stage == User::Stage::released) spare_users_.push_back(users_.extract(entry));
  }

  resources_.begin(subframe);
  // A narrow cell has one place for a common DCI, and may have no other subframe to answer a preamble in.
  const bool responds_first = repeats_system_information(subframe) && responder_.cannot_wait();
  if (!responds_first) broadcaster_.send();
  if (!plan_.cell().has_downlink(subframe)) return;
  uplink_.send_indicators();
  responder_.respond([&](const phy::DetectedPreamble& preamble) { return admit(preamble, client); });
  if (responds_first) broadcaster_.send();
  order_random_access();
  serve_users(client, load);
  send_group_commands(plan_, users_, resources_);
  for (const auto& [rnti, user] : users_) {
    if (plan_.is_mbsfn(subframe) && user.on_un() && user.connection().un->plan.is_downlink(subframe)) {
      resources_.add_tracking_signal(user.connection());
    }
  }
}

enb::DownlinkSchedule& Scheduler::fill(CellClient& client) {
  for (const enb::ScheduledDci& scheduled : resources_.schedule().dcis) {
    if (scheduled.connection == nullptr || !scheduled.dci.is_assignment()) continue;
    DownlinkProcess& process = users_.at(scheduled.rnti).downlink_processes[scheduled.dci.harq_process];
    for (int index = 0; index < max_codewords; ++index) {
      DownlinkBlock& block = process.blocks[index];
      if (!std::exchange(block.unfilled, false)) continue;
      std::ranges::fill(block.data, 0);
      if (block.timing_command) {
        PduWriter pdu(block.data);
        pdu.add(lcid::timing_advance, std::array{timing_command(*block.timing_command)});
        pdu.finish();
      } else {
        client.fill_block(scheduled.rnti, *now_, index, block.data);
      }
    }
  }
  return resources_.schedule();
}

}  // namespace lte_relay::mac
