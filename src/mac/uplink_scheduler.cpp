#include "mac/uplink_scheduler.hpp"

#include <algorithm>

#include "mac/prb_runs.hpp"
#include "procedures/control_resources.hpp"
#include "procedures/transport_block.hpp"

namespace lte_relay::mac {
namespace {

using State = UplinkProcess::State;

constexpr int longest_grant_delay = 20;
constexpr int poll_bytes = 40;
constexpr int header_allowance_bytes = 8;
constexpr int most_turns = 28;  // The highest maxHARQ-Tx.

// The code must fill in a symbol that was lost to the relay's own transmitter, systematic bits and all.
constexpr double max_code_rate_with_erasures = 0.8;

PrbSet prbs_of(const procedures::UplinkGrant& grant) { return PrbRun{grant.first_prb, grant.prb_count}.prbs(); }

// How often a user with no known backlog gets a grant: to see that it is there, or because it cannot ask for one.
int poll_interval(const User& user) {
  if (user.connection().link.sr && user.heard) return 100;
  return user.on_un() ? 1 : 5;
}

int bytes_under_way(const User& user) {
  int bytes = 0;
  for (const UplinkProcess& process : user.uplink_processes) {
    if (process.state == State::expected && process.transmissions == 1) bytes += process.grant.size_bits / 8;
  }
  return bytes;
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
  return PrbRun{0, plan_.cell().prb}.prbs() & ~(taken | pucch_.prbs() | phy::prach_prbs(plan_.config(), subframe));
}

UplinkProcess& UplinkScheduler::process_of(User& user, Subframe subframe) const {
  return user.uplink_processes[user.timing(plan_.cell()).uplink_process(subframe)];
}

void UplinkScheduler::expect(UplinkProcess& process, Subframe subframe) {
  process.state = State::expected;
  process.subframe = subframe;
  ++process.transmissions;
  booked(subframe) |= prbs_of(process.grant);
  if (process.msg3) booked(un::HarqTiming(plan_.cell()).retransmission_subframe(subframe)) |= prbs_of(process.grant);
  if (!process.buffer || process.buffer->max_size_bits() < process.grant.size_bits) {
    const int most = procedures::transport_block_size(procedures::max_tbs_index, plan_.cell().prb);
    process.buffer.emplace(process.msg3 ? process.grant.size_bits : most);
  }
  if (!process.heard) process.buffer->reset();
}

void UplinkScheduler::expect_msg3(User& user, Subframe subframe, const procedures::UplinkGrant& grant) {
  UplinkProcess& process = process_of(user, subframe);
  process = {.grant = grant, .initial_prb_count = grant.prb_count, .msg3 = true, .buffer = std::move(process.buffer)};
  expect(process, subframe);
}

void UplinkScheduler::send_indicators() {
  for (auto& [rnti, user] : users_) {
    for (UplinkProcess& process : user.uplink_processes) {
      if (process.phich != resources_.subframe()) continue;
      process.phich.reset();
      const auto resource = procedures::phich_resource(plan_.cell(), process.subframe, process.grant.first_prb,
                                                       process.grant.cyclic_shift);
      resources_.schedule().phichs.push_back({resource, indicate(user, process)});
    }
  }
}

// True for an ACK.
bool UplinkScheduler::indicate(User& user, UplinkProcess& process) {
  const Subframe next = user.timing(plan_.cell()).retransmission_subframe(process.subframe);
  if (process.state != State::failed) {
    if (process.msg3) booked(next) &= ~prbs_of(process.grant);
    return true;
  }
  if (!process.msg3) {
    if (plan_.is_deaf(next)) ++user.counters.uplink.suspensions;
    if (plan_.is_deaf(next) || !process.heard || (prbs_of(process.grant) & ~free_prbs(next)).any()) return true;
  }
  if (!take_turn(user, process)) {
    give_up(user, process);
    return true;
  }
  process.grant.redundancy_version = procedures::next_redundancy_version(process.grant.redundancy_version);
  process.grant_dai.reset();
  ++user.counters.uplink.retransmissions;
  expect(process, next);
  return false;
}

void UplinkScheduler::send_grants() {
  grants_.clear();
  for (int delay = processing_subframes; delay <= longest_grant_delay; ++delay) {
    if (plan_.cell().has_uplink(resources_.subframe() + delay)) grant_subframe(resources_.subframe() + delay);
  }
}

void UplinkScheduler::grant_subframe(Subframe subframe) {
  claims_.clear();
  for (auto& [rnti, user] : users_) {
    if (const std::optional<Claim> claim = claim_of(user, subframe)) claims_.push_back(*claim);
  }
  order_claims(plan_.cell(), claims_);
  for (std::size_t index = 0; index < claims_.size(); ++index) {
    const Claim& claim = claims_[index];
    const auto dci = claim.retransmission ? fit_again(process_of(*claim.user, subframe), subframe)
                                          : fit_new(claim, subframe, sharers(std::span(claims_).subspan(index)));
    if (dci) grant(*claim.user, subframe, *dci);
  }
}

std::optional<Claim> UplinkScheduler::claim_of(User& user, Subframe subframe) const {
  const un::HarqTiming timing = user.timing(plan_.cell());
  if (user.stage != User::Stage::connected || !timing.is_uplink(subframe)) return std::nullopt;
  if (timing.grant_occasion(subframe).subframe != resources_.subframe()) return std::nullopt;

  UplinkProcess& process = process_of(user, subframe);
  if (process.state == State::expected || process.phich) return std::nullopt;
  if (process.state == State::failed && !take_turn(user, process)) give_up(user, process);
  if (plan_.is_deaf(subframe)) return std::nullopt;
  if (process.state == State::failed) return Claim{&user, true, user.uplink.priority()};

  const int wanted = user.uplink_paused ? 0 : user.uplink.backlog_bytes - bytes_under_way(user);
  if (wanted <= 0 && subframe - user.last_grant < poll_interval(user)) return std::nullopt;
  return Claim{&user, false, user.uplink.priority(), std::max(wanted + header_allowance_bytes, poll_bytes)};
}

std::optional<procedures::Dci> UplinkScheduler::fit_new(const Claim& claim, Subframe subframe, int sharers) const {
  const User& user = *claim.user;
  const PrbRun free = longest_run(free_prbs(subframe));
  const int usable = plan_.usable_symbols(subframe).size();
  const int data_symbols = usable - 2;
  const double code_rate = usable < plan_.cell().symbols_per_subframe() ? max_code_rate_with_erasures : max_code_rate;
  const std::optional<int> fixed = user.settings.rate.uplink_mcs;
  const double efficiency = user.uplink.rate.efficiency();

  const auto size_of = [](int mcs, int prbs) {
    return procedures::transport_block_size(procedures::uplink_tbs_index(mcs), prbs);
  };
  const auto fits = [&](int mcs, int prbs) {
    const double res = subcarriers_per_prb * prbs * data_symbols;
    const int q_m = bits_per_symbol(procedures::uplink_modulation(mcs, user.connection().link.enable_64qam));
    const int bits = bits_with_crcs(size_of(mcs, prbs));
    return bits <= code_rate * q_m * res && (fixed || bits <= efficiency * res);
  };

  std::optional<procedures::Dci> dci;
  for (int prbs = 1; prbs <= (free.count + sharers - 1) / sharers; ++prbs) {
    if (!phy::is_pusch_width(prbs)) continue;
    int mcs = fixed.value_or(procedures::max_mcs);
    while (mcs > 0 && !fits(mcs, prbs)) --mcs;
    dci = {.format = procedures::DciFormat::f0,
           .allocation = procedures::Allocation::contiguous(free.first, prbs),
           .blocks = {{{.mcs = mcs}}}};
    if (size_of(mcs, prbs) >= 8 * claim.bytes) break;
  }
  return dci;
}

std::optional<procedures::Dci> UplinkScheduler::fit_again(const UplinkProcess& process, Subframe subframe) const {
  // Until something of the block has been heard, the UE may have missed its grant, which must then say all again.
  const int version = process.heard ? procedures::next_redundancy_version(process.grant.redundancy_version) : 0;
  const PrbRun free = longest_run(free_prbs(subframe));
  const int prbs = procedures::widest_pusch(std::min(free.count, process.initial_prb_count));
  if (version == 0 ? prbs < process.initial_prb_count : 2 * prbs < process.initial_prb_count) return std::nullopt;
  return procedures::Dci{.format = procedures::DciFormat::f0,
                         .allocation = procedures::Allocation::contiguous(free.first, prbs),
                         .blocks = {{{.mcs = version == 0 ? process.mcs : procedures::max_mcs + version}}}};
}

// A cyclic shift that gives the PUSCH a PHICH of its own.
int UplinkScheduler::clear_cyclic_shift(Subframe subframe, int first_prb) const {
  const auto phich = [&](int prb, int shift) { return procedures::phich_resource(plan_.cell(), subframe, prb, shift); };
  for (int shift = 0; shift < 8; ++shift) {
    const bool taken = std::ranges::any_of(users_, [&](auto& entry) {
      const UplinkProcess* other = entry.second.on_un() ? nullptr : expected(entry.second, subframe);
      return other != nullptr && phich(other->grant.first_prb, other->grant.cyclic_shift) == phich(first_prb, shift);
    });
    if (!taken) return shift;
  }
  return 0;
}

void UplinkScheduler::grant(User& user, Subframe subframe, procedures::Dci dci) {
  UplinkProcess& process = process_of(user, subframe);
  const bool again = process.state == State::failed;
  dci.blocks[0].ndi = again ? process.ndi : !process.ndi;
  dci.uplink_index = user.timing(plan_.cell()).grant_occasion(subframe).uplink_index;
  dci.cyclic_shift = user.on_un() ? 0 : clear_cyclic_shift(subframe, dci.allocation.start);
  const auto granted =
      procedures::uplink_grant_for(user.connection().link, dci, again ? std::optional(process.grant) : std::nullopt);
  if (!granted) return;
  const auto candidate = resources_.place(user.connection(), dci.format, user.settings.rate.level,
                                          user.uplink.rate.control_code_rate(user.settings.rate.uplink_mcs));
  if (!candidate) return;

  if (again) {
    if (user.heard) ++user.counters.uplink.retransmissions;
  } else {
    process = {.mcs = dci.blocks[0].mcs,
               .initial_prb_count = granted->prb_count,
               .ndi = dci.blocks[0].ndi,
               .sent_at_db = user.uplink.rate.snr_db(),
               .buffer = std::move(process.buffer)};
    user.uplink.serve(granted->size_bits / 8);
  }
  process.grant = *granted;
  expect(process, subframe);
  user.last_grant = subframe;
  grants_.push_back({&user, &process, resources_.schedule().dcis.size()});
  resources_.schedule().dcis.push_back({user.rnti(), &user.connection(), dci, *candidate});
}

void UplinkScheduler::count_assignments() {
  if (!plan_.cell().is_tdd()) return;
  for (const auto& [user, process, dci] : grants_) {
    process->grant_dai = un::uplink_dai(static_cast<int>(user->assignments_for(process->subframe).size()));
    resources_.schedule().dcis[dci].dci.dai = *process->grant_dai;
  }
}

UplinkProcess* UplinkScheduler::expected(User& user, Subframe subframe) const {
  if (!user.timing(plan_.cell()).is_uplink(subframe)) return nullptr;
  UplinkProcess& process = process_of(user, subframe);
  return process.state == State::expected && process.subframe == subframe ? &process : nullptr;
}

enb::ExpectedPusch UplinkScheduler::pusch_of(const User& user, UplinkProcess& process) const {
  return {procedures::pusch_for(user.rnti(), process.grant, process.initial_prb_count), &*process.buffer,
          process.grant_dai};
}

void UplinkScheduler::take_result(User& user, UplinkProcess& process, const enb::ReceivedPusch& received) const {
  HarqCounters& counters = user.counters.uplink;
  process.phich = user.timing(plan_.cell()).phich_subframe(process.subframe);
  process.heard = process.heard || received.present;
  process.state = received.crc ? State::idle : State::failed;
  if (process.transmissions == 1 && !process.msg3 && (user.heard || received.present)) {
    ++counters.blocks;
    counters.first_failures += received.crc ? 0 : 1;
    user.uplink.rate.update(process.sent_at_db, received.crc);
  }
  if (process.transmissions == 1) {
    user.uplink.backlog_bytes = std::max(user.uplink.backlog_bytes - process.grant.size_bits / 8, 0);
  }
  if (received.crc) {
    counters.bytes += process.grant.size_bits / 8;
    counters.highest_rank = 1;
  } else if (process.transmissions == max_transmissions) {
    give_up(user, process);
  }
}

}  // namespace lte_relay::mac
