#include "mac/scheduler.hpp"

#include <algorithm>

#include "procedures/control_resources.hpp"

namespace lte_relay::mac {
namespace {

constexpr std::uint16_t first_c_rnti = 0x46;
constexpr std::uint16_t last_c_rnti = 0xfff3;
constexpr int request_bytes = 100;  // The backlog that a scheduling request stands for, until a report says more.

bool awaits_msg3(const User& user) {
  return std::ranges::any_of(user.uplink_processes,
                             [](const UplinkProcess& p) { return p.state != UplinkProcess::State::idle || p.phich; });
}

}  // namespace

Scheduler::Scheduler(CellPlan plan)
    : plan_(std::move(plan)),
      pucch_(plan_),
      resources_(plan_),
      downlink_(plan_, pucch_, users_, resources_),
      uplink_(plan_, pucch_, users_, resources_),
      responder_(plan_, resources_, uplink_),
      sib1_(encode_sib1(plan_.information)),
      si_message_(encode_si_message(plan_.information)) {}

const User* Scheduler::user(Rnti rnti) const {
  const auto found = users_.find(rnti);
  return found == users_.end() || found->second.stage == User::Stage::released ? nullptr : &found->second;
}

User* Scheduler::find(Rnti rnti) { return user(rnti) != nullptr ? &users_.at(rnti) : nullptr; }

User* Scheduler::add_user(Rnti rnti) {
  int place = 0;
  while (std::ranges::any_of(users_, [&](const auto& entry) { return entry.second.place == place; })) ++place;
  if (place >= plan_.scheduler.max_users) return nullptr;
  User& added = users_[rnti];
  added.settings = {.connection = {rnti, default_link(plan_.information)}};
  added.place = place;
  added.last_heard = now_.value_or(Subframe{});
  return &added;
}

bool Scheduler::configure(const UserSettings& settings) {
  const Rnti rnti = settings.connection.rnti;
  User* changed = users_.contains(rnti) ? &users_.at(rnti) : add_user(rnti);
  if (changed == nullptr) return false;
  changed->settings = settings;
  changed->stage = User::Stage::connected;
  changed->heard = false;
  changed->last_heard = now_.value_or(Subframe{});
  changed->downlink = changed->uplink = {};
  changed->forget_harq();
  return true;
}

void Scheduler::release(Rnti rnti) {
  if (User* found = find(rnti)) found->stage = User::Stage::released;
}

procedures::SrConfig Scheduler::scheduling_request_of(Rnti rnti) const {
  return pucch_.scheduling_request(users_.at(rnti).place);
}

void Scheduler::set_downlink_backlog(Rnti rnti, int bytes) {
  if (User* found = find(rnti)) found->downlink.backlog_bytes = bytes;
}

void Scheduler::set_uplink_backlog(Rnti rnti, int bytes) {
  if (User* found = find(rnti)) found->uplink.backlog_bytes = bytes;
}

void Scheduler::pause_uplink(Rnti rnti, bool paused) {
  if (User* found = find(rnti)) found->uplink_paused = paused;
}

void Scheduler::set_system_information(std::vector<Byte> sib1, std::vector<Byte> si_message) {
  sib1_ = std::move(sib1);
  si_message_ = std::move(si_message);
}

const enb::UplinkSchedule& Scheduler::expect(Subframe subframe) {
  expected_.clear();
  expected_rntis_.clear();
  for (auto& [rnti, user] : users_) {
    if (user.stage == User::Stage::released || !user.timing(plan_.cell()).is_uplink(subframe)) continue;
    UplinkProcess* process = uplink_.expected(user, subframe);
    if (plan_.is_deaf(subframe)) {
      if (process != nullptr) uplink_.take_result(user, *process, {});
      continue;
    }
    const std::optional<procedures::SrConfig>& sr = user.connection().link.sr;
    enb::ExpectedUser expected{.connection = &user.connection(),
                               .assignments = user.assignments_for(subframe),
                               .sr_possible = sr && procedures::is_sr_occasion(*sr, subframe)};
    if (process != nullptr) expected.pusch = uplink_.pusch_of(user, *process);
    if (!expected.pusch && expected.assignments.empty() && !expected.sr_possible) continue;
    expected_.push_back(expected);
    expected_rntis_.push_back(rnti);
  }
  bool prach = true;
  for (int i = 0; i < phy::prach_subframes(plan_.config()); ++i) prach = prach && !plan_.is_deaf(subframe + i);
  listening_ = {subframe, plan_.usable_symbols(subframe), prach, expected_};
  return listening_;
}

void Scheduler::take(const enb::UplinkReport& report, CellClient& client) {
  for (const phy::DetectedPreamble& preamble : report.preambles) responder_.heard(preamble, listening_.subframe);
  for (std::size_t i = 0; i < expected_rntis_.size(); ++i) {
    if (User* found = find(expected_rntis_[i])) take(*found, report.users[i], client);
  }
}

void Scheduler::take(User& user, const enb::UserReport& report, CellClient& client) {
  const Subframe subframe = listening_.subframe;
  UplinkProcess* process = uplink_.expected(user, subframe);
  if (process != nullptr) uplink_.take_result(user, *process, report.pusch);
  downlink_.take_feedback(user, subframe, report.feedback, client);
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
  const auto is_taken = [&](Rnti rnti) {
    return users_.contains(rnti) || std::ranges::count(plan_.relays, rnti, &un::Connection::rnti) > 0;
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

// SIB1 has subframe 5 of the even frames (TS 36.331 5.2.1.2). The SI message takes it in the odd frames of its window.
void Scheduler::broadcast() {
  const SystemInformation& information = plan_.information;
  if (now_->index() != 5) return;
  const bool even = now_->sfn() % 2 == 0;
  if (!even && now_->sfn() % information.si_period_frames * 10 + 5 >= information.si_window) return;
  const std::vector<Byte>& message = even ? sib1_ : si_message_;
  if (message.empty()) return;
  const std::span<Byte> block = resources_.add_common(si_rnti, static_cast<int>(message.size()));
  if (!block.empty()) std::ranges::copy(message, block.begin());
}

void Scheduler::schedule(Subframe subframe, CellClient& client) {
  if (!now_) {
    for (auto& [rnti, user] : users_) user.last_heard = subframe;
  }
  now_ = subframe;
  supervise(client);
  client.tick(subframe);
  std::erase_if(users_, [](const auto& entry) { return entry.second.stage == User::Stage::released; });

  resources_.begin(subframe);
  if (!plan_.cell().has_downlink(subframe)) return;
  broadcast();
  uplink_.send_indicators();
  responder_.respond([&](const phy::DetectedPreamble& preamble) { return admit(preamble, client); });
  uplink_.send_grants();
  downlink_.schedule(client);
  uplink_.count_assignments();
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
      client.fill_block(scheduled.rnti, *now_, index, block.data);
    }
  }
  return resources_.schedule();
}

}  // namespace lte_relay::mac
