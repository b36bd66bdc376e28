#include "l2/mac/enb/uplink_scheduler.hpp"

#include <algorithm>

#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l2/mac/enb/downlink_quality.hpp"
#include "l2/mac/enb/power_control.hpp"
#include "l2/mac/enb/prb_runs.hpp"
#include "l2/mac/pdu.hpp"

namespace lte_relay::mac {
namespace {

using State = UplinkProcess::State;

constexpr int longest_grant_delay = 20;
constexpr int poll_bytes = 40;
constexpr int signalling_interval = 10;  // A user that is signalling goes first for one grant in so many subframes.
constexpr int uplink_header_bytes = 8;
constexpr int most_turns = 28;  // The highest maxHARQ-Tx.

// A PUSCH that is absent had its grant or its deadline missed. After so many subframes, it may be too weak to detect.
constexpr int longest_lapse = 100;

// Whether a user's channel state is old enough to ask for it. It matters little while there is nothing to send.
bool wants_csi(const User& user, Subframe subframe) {
  const int interval = user.downlink.backlog_bytes == 0 ? 80 : 10;
  return user.connection().link.csi.aperiodic && user.heard && subframe - user.last_csi_request >= interval;
}

// How often a user with no known backlog gets a grant: to see that it is there, to report, or because it cannot ask.
int poll_interval(const User& user) {
  const bool needs_reports = user.connection().link.csi.aperiodic && user.downlink.backlog_bytes > 0;
  if (user.can_request && user.heard) return needs_reports ? 20 : 100;
  return user.on_un() ? 1 : 5;
}

int largest_block_bits(const Cell& cell) {
  return procedures::transport_block_size(procedures::max_tbs_index, cell.prb);
}

int bytes_under_way(const User& user) {
  int bytes = 0;
  for (const UplinkProcess& process : user.uplink_processes) {
    if (process.state == State::expected && process.transmissions == 1) bytes += process.grant.size_bits / 8;
  }
  return bytes;
}

void count_retransmission(User& user, const UplinkProcess& process, Subframe subframe) {
  if (!user.heard) return;
  ++user.counters.uplink.retransmissions;
  user.counters.uplink.round_trip_subframes += subframe - process.subframe;
}

void give_up(User& user, UplinkProcess& process) {
  process.state = State::idle;
  if (user.heard) ++user.counters.uplink.abandoned;
}

// Counts a subframe in which the process could have sent, as the UE does. False when the UE has flushed the block.
bool take_turn(const User& user, UplinkProcess& process) {
  return ++process.turns < user.connection().link.max_uplink_transmissions.value_or(most_turns);
}

}  // namespace

PrbSet& UplinkScheduler::booked(Subframe subframe) {
  Booking& booking = bookings_[floor_mod(subframe.count, bookings_.size())];
  if (booking.subframe != subframe) booking = {subframe};
  return booking.prbs;
}

PrbSet UplinkScheduler::free_prbs(Subframe subframe) const {
  const Booking& booking = bookings_[floor_mod(subframe.count, bookings_.size())];
  const PrbSet taken = booking.subframe == subframe ? booking.prbs : PrbSet{};
  return pucch_.pusch_prbs(subframe) & ~taken;
}

UplinkProcess& UplinkScheduler::process_of(User& user, Subframe subframe) const {
  return user.uplink_processes[user.timing(plan_.cell()).uplink_process(subframe)];
}

void UplinkScheduler::expect(UplinkProcess& process, Subframe subframe, const phy::PuschConfig& pusch) {
  process.pusch = pusch;
  if (!pusch.initial) process.initial = {pusch.prb_count, pusch.shortened};
  process.state = State::expected;
  process.subframe = subframe;
  ++process.transmissions;
  booked(subframe) |= prbs_of(process.pusch);
  if (process.msg3)
    booked(procedures::HarqTiming(plan_.cell()).retransmission_subframe(subframe)) |= prbs_of(process.pusch);
  if (!process.buffer || process.buffer->max_size_bits() < process.grant.size_bits) {
    process.buffer.emplace(process.msg3 ? process.grant.size_bits : largest_block_bits(plan_.cell()));
  }
  if (!process.heard) process.buffer->reset();
}

void UplinkScheduler::provide_buffer(User& user) const {
  const int bits = largest_block_bits(plan_.cell());
  for (UplinkProcess& process : std::span(user.uplink_processes).first(user.timing(plan_.cell()).uplink_processes())) {
    if (process.state != State::idle || (process.buffer && process.buffer->max_size_bits() == bits)) continue;
    process.buffer.emplace(bits);
    return;
  }
}

void UplinkScheduler::expect_msg3(User& user, Subframe subframe, const procedures::UplinkGrant& grant) {
  UplinkProcess& process = process_of(user, subframe);
  process = {.grant = grant, .msg3 = true, .buffer = std::move(process.buffer)};
  expect(process, subframe,
         *procedures::pusch_for(plan_.config(), user.rnti(), user.connection().link, grant, {subframe}));
}

void UplinkScheduler::send_indicators() {
  for (auto& [rnti, user] : users_) {
    for (UplinkProcess& process : user.uplink_processes) {
      if (process.phich != resources_.subframe()) continue;
      process.phich.reset();
      const auto resource = procedures::phich_resource(plan_.cell(), process.subframe, process.pusch.first_prb[0].value,
                                                       process.grant.cyclic_shift);
      resources_.schedule().phichs.push_back({resource, indicate(user, process)});
    }
  }
}

// True for an ACK.
bool UplinkScheduler::indicate(User& user, UplinkProcess& process) {
  const Subframe next = user.timing(plan_.cell()).retransmission_subframe(process.subframe);
  if (process.state != State::failed) {
    if (process.msg3) booked(next) &= ~prbs_of(process.pusch);
    return true;
  }
  procedures::UplinkGrant repeat = process.grant;
  repeat.redundancy_version = procedures::next_redundancy_version(repeat.redundancy_version);
  repeat.csi_request = false;
  const std::optional<phy::PuschConfig> pusch = procedures::pusch_for(
      plan_.config(), user.rnti(), user.connection().link, repeat, {next, process.turns + 1, process.initial});
  if (!process.msg3 && !plan_.hears_pusch(next)) ++user.counters.uplink.suspensions;
  if (!pusch) return true;
  if (!process.msg3 && (!plan_.hears_pusch(next) || !process.heard || (prbs_of(*pusch) & ~free_prbs(next)).any()))
    return true;
  if (!take_turn(user, process)) {
    give_up(user, process);
    return true;
  }
  process.grant = repeat;
  process.granted = false;
  process.grant_dai.reset();
  count_retransmission(user, process, next);
  expect(process, next, *pusch);
  return false;
}

Contenders& UplinkScheduler::gather_contenders(bool withheld) {
  contenders_.clear();
  for (int delay = processing_subframes; delay <= longest_grant_delay; ++delay) {
    const Subframe subframe = resources_.subframe() + delay;
    if (!plan_.cell().has_uplink(subframe)) continue;
    for (auto& [rnti, user] : users_) {
      if (const std::optional<Contender> contender = contender_of(user, subframe)) contenders_.push_back(*contender);
    }
  }
  if (withheld) contenders_.clear();  // Only now, as a failed process has used up its turn even so.
  return contenders_;
}

std::optional<procedures::Candidate> UplinkScheduler::place_dci(const Contender& contender) {
  const auto is_rival = [&](const Contender& other) { return other.candidate && other.subframe == contender.subframe; };
  const PrbSet free = free_prbs(contender.subframe);
  if (std::ranges::count_if(contenders_, is_rival) >= static_cast<int>(free.count())) return std::nullopt;
  const User& user = *contender.user;
  const UplinkProcess& process = process_of(*contender.user, contender.subframe);
  if (process.state == State::failed && !GrantFitter(plan_, user, contender.subframe, free).fit_retransmission(process))
    return std::nullopt;
  return resources_.place(user.connection(), procedures::DciFormat::f0, user.settings.rate.level,
                          control_code_rate(plan_, user));
}

void UplinkScheduler::send_grants() {
  grants_.clear();
  for (std::size_t index = 0; index < contenders_.size(); ++index) {
    const Contender& contender = contenders_[index];
    const UplinkProcess& process = process_of(*contender.user, contender.subframe);
    const GrantFitter fitter(plan_, *contender.user, contender.subframe, free_prbs(contender.subframe));
    const std::optional<GrantFit> fit =
        process.state == State::failed ? fitter.fit_retransmission(process)
                                       : fitter.fit_new(contender.bytes, sharers(std::span(contenders_).subspan(index)),
                                                        wants_csi(*contender.user, contender.subframe));
    if (!fit || !grant(contender, *fit)) resources_.give_back(contender.user->connection(), *contender.candidate);
  }
}

std::optional<Contender> UplinkScheduler::contender_of(User& user, Subframe subframe) const {
  const procedures::HarqTiming timing = user.timing(plan_.cell());
  if (user.stage != User::Stage::connected || !timing.is_uplink(subframe)) return std::nullopt;
  if (timing.grant_occasion(subframe).subframe != resources_.subframe()) return std::nullopt;

  UplinkProcess& process = process_of(user, subframe);
  if (process.state == State::expected || process.phich) return std::nullopt;
  if (process.state == State::failed && !take_turn(user, process)) give_up(user, process);
  if (!plan_.hears_pusch(subframe)) return std::nullopt;

  const bool again = process.state == State::failed;
  const int wanted = user.uplink_paused ? 0 : user.uplink.backlog_bytes - bytes_under_way(user);
  if (!again && wanted <= 0 && subframe - user.last_grant < poll_interval(user)) {
    user.uplink.waiting_since.reset();
    return std::nullopt;
  }
  const std::optional<double> snr_db = user.uplink_channel.snr_db(PrbRun{0, plan_.cell().prb}.prbs(), subframe);
  return Contender{.user = &user,
                   .subframe = subframe,
                   .bytes = again ? 0 : std::max(wanted + uplink_header_bytes, poll_bytes),
                   .signalling = user.signalling && subframe - user.last_grant >= signalling_interval,
                   .retransmission = again && (user.heard || process.heard),  // Otherwise it may not be there at all.
                   .waited = user.uplink.wait(resources_.subframe()),
                   .efficiency = efficiency_at(user.uplink.rate.sinr_db(snr_db))};
}

// A cyclic shift that gives the PUSCH a PHICH of its own.
int UplinkScheduler::clear_cyclic_shift(Subframe subframe, int first_prb) const {
  const auto phich = [&](int prb, int shift) { return procedures::phich_resource(plan_.cell(), subframe, prb, shift); };
  for (int shift = 0; shift < 8; ++shift) {
    const bool taken = std::ranges::any_of(users_, [&](auto& entry) {
      const UplinkProcess* other = entry.second.on_un() ? nullptr : expected(entry.second, subframe);
      return other != nullptr &&
             phich(other->pusch.first_prb[0].value, other->grant.cyclic_shift) == phich(first_prb, shift);
    });
    if (!taken) return shift;
  }
  return 0;
}

bool UplinkScheduler::grant(const Contender& contender, GrantFit fit) {
  User& user = *contender.user;
  const Subframe subframe = contender.subframe;
  UplinkProcess& process = process_of(user, subframe);
  const procedures::LinkConfig& link = user.connection().link;
  const bool again = process.state == State::failed;
  procedures::Dci& dci = fit.dci;
  dci.blocks[0].ndi = again ? process.ndi : !process.ndi;
  dci.uplink_index = user.timing(plan_.cell()).grant_occasion(subframe).uplink_index;
  dci.cyclic_shift = user.on_un() ? 0 : clear_cyclic_shift(subframe, fit.first_prb.value);
  const auto granted = procedures::uplink_grant_for(link, dci, again ? std::optional(process.grant) : std::nullopt);
  if (!granted) return false;
  const procedures::PuschTurn turn{subframe, again ? process.turns : 0,
                                   again && process.heard ? std::optional(process.initial) : std::nullopt};
  const auto pusch = procedures::pusch_for(plan_.config(), user.rnti(), link, *granted, turn);
  if (!pusch) return false;

  dci.tpc = command_pusch_power(user, subframe);
  if (again) {
    count_retransmission(user, process, subframe);
  } else {
    process = {.mcs = dci.blocks[0].mcs,
               .ndi = dci.blocks[0].ndi,
               .attempt = fit.attempt,
               .buffer = std::move(process.buffer)};
    user.uplink.serve(granted->size_bits / 8);
  }
  process.grant = *granted;
  process.granted = true;
  expect(process, subframe, *pusch);
  if (granted->csi_request) user.last_csi_request = subframe;
  user.last_grant = subframe;
  user.uplink.waiting_since.reset();
  grants_.push_back({&user, &process, resources_.schedule().dcis.size()});
  resources_.schedule().dcis.push_back({user.rnti(), &user.connection(), dci, *contender.candidate});
  return true;
}

void UplinkScheduler::count_assignments() {
  if (!plan_.cell().is_tdd()) return;
  for (const auto& [user, process, dci] : grants_) {
    process->grant_dai = procedures::uplink_dai(static_cast<int>(user->assignments_for(process->subframe).size()));
    resources_.schedule().dcis[dci].dci.dai = *process->grant_dai;
  }
}

UplinkProcess* UplinkScheduler::expected(User& user, Subframe subframe) const {
  if (!user.timing(plan_.cell()).is_uplink(subframe)) return nullptr;
  UplinkProcess& process = process_of(user, subframe);
  return process.state == State::expected && process.subframe == subframe ? &process : nullptr;
}

void UplinkScheduler::take_result(User& user, UplinkProcess& process, const enb::ReceivedPusch& received,
                                  bool adapts) const {
  HarqCounters& counters = user.counters.uplink;
  process.phich = user.timing(plan_.cell()).phich_subframe(process.subframe);
  // A UE that left out a retransmission has missed its grant or its NACK. It hears no further NACK, but only a grant.
  if (process.heard && !received.present && !received.crc && !process.msg3) process.phich.reset();
  process.heard = process.heard || received.present;
  process.state = received.crc ? State::idle : State::failed;
  const bool counts = !process.msg3 && (user.heard || received.present);
  if (counts) user.latest_results.push_back({process.subframe, true, process.transmissions == 1, received.crc});
  if (counts && process.transmissions == 1) {
    count_block(counters, process.attempt, received.crc);
    const bool tells_of_mcs = received.present || process.subframe - user.last_heard > longest_lapse;
    if (adapts && tells_of_mcs) user.uplink.rate.update(process.attempt, received.crc);
  }
  if (process.granted && user.heard) {
    counters.missed += received.present ? 0 : 1;
    if (adapts) user.control.update(!received.present);
  }
  if (process.transmissions == 1) {
    user.uplink.backlog_bytes = std::max(user.uplink.backlog_bytes - process.grant.size_bits / 8, 0);
  }
  if (received.crc) {
    counters.bytes += process.grant.size_bits / 8;
    counters.overhead_bytes += overhead_bytes(received.data, Direction::uplink);
    counters.rank = counters.highest_rank = 1;
  } else if (process.transmissions == max_transmissions) {
    give_up(user, process);
  }
}

}  // namespace lte_relay::mac
