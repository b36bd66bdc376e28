#include "node/enb_radio.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "l3/rrc/system_information.hpp"
#include "node/probe/probe.hpp"
#include "node/sampling.hpp"

namespace lte_relay::node {
namespace {

mac::CellPlan checked(const mac::CellPlan& plan, const radio::Radio& radio) {
  if (radio.transmit_channels() < plan.cell().ports) {
    throw InputError(fmt::format(
        "the cell with PCI {} has {} ports, but its radio has {} transmit channel(s); give it a channel for each port",
        plan.cell().pci.value, plan.cell().ports, radio.transmit_channels()));
  }
  return plan;
}

}  // namespace

EnbRadio::EnbRadio(radio::Radio& radio, const mac::CellPlan& cell_plan, int antennas, const Environment& environment,
                   const Faults& faults, frontend::HalfDuplexGate* downlink_gate,
                   const frontend::HalfDuplexGate* uplink_gate)
    : radio_(radio),
      environment_(environment),
      faults_(faults),
      scheduler_(checked(cell_plan, radio), rrc::encode_broadcast(cell_plan.information)),
      sampled_(sampled_for(radio, plan().config())),
      receiver_(sampled_, std::min(antennas, radio.receive_channels())),
      uplink_(radio, sampled_.cell, std::min(antennas, radio.receive_channels()), uplink_gate, environment.workers),
      queue_(*this, radio, downlink_gate, environment.workers),
      transmitter_(sampled_),
      downlink_(radio, sampled_.cell, queue_.gate()) {
  while (outgoing_.size() < SendQueue::slots) outgoing_.push_back({{sampled_.cell, plan().scheduler.max_users}});
  heard_.users.reserve(plan().scheduler.max_users);
}

void EnbRadio::set_carrier_offsets(double downlink_hz, double uplink_hz) {
  downlink_offset_hz_ = downlink_hz;
  uplink_offset_hz_ = uplink_hz;
}

bool EnbRadio::fetch(Subframe subframe, Ticks start) {
  fetched_start_ = start;
  expected_ = &scheduler_.expect(subframe);
  return uplink_.fetch({start - plan().cell().uplink_offset(), uplink_offset_hz_});
}

void EnbRadio::decode(const Effort& effort) {
  if (effort.listens && !plan().is_deaf(expected_->subframe)) {
    receive(effort.decoding);
  } else {
    heard_.preambles.clear();
    heard_.users.assign(expected_->users.size(), {});
    if (effort.listens) expect_next();
  }
  heard_.skipped = !effort.listens;
  heard_.fewer_iterations = effort.decoding.turbo_iterations < DecodingEffort::full_iterations;
}

void EnbRadio::receive(DecodingEffort effort) {
  Probe* const probe = environment_.probe;
  const bool shows = probe != nullptr && probe->cell_uplink.is_empty() && sampled_.cell.has_uplink(expected_->subframe);
  enb::UplinkNeeds needs = receiver_.needs(*expected_);
  needs.samples = needs.samples || shows;
  const enb::UplinkSignal signal = uplink_.read(needs);
  expect_next();
  receiver_.set_effort(effort);
  heard_ = receiver_.receive(*expected_, signal);
  if (shows) probe->show_cell(sampled_.cell, receiver_, signal.samples);
}

void EnbRadio::expect_next() {
  const Subframe next = expected_->subframe + 1;
  enb::UplinkNeeds needs = receiver_.needs({next, plan().usable_symbols(next), plan().hears_prach(next)});
  needs.grid = scheduler_.awaits_answers(next);
  uplink_.expect(needs);
}

void EnbRadio::decide(mac::CellClient& client) {
  if (faults_.after_receive) faults_.after_receive(heard_);
  for (std::size_t i = 0; environment_.events && i < heard_.users.size(); ++i) {
    if (!heard_.users[i].pusch.crc) continue;
    environment_.events(PduEvent{fetched_start_ + subframe_duration, plan().cell(), expected_->subframe,
                                 PduEvent::Kind::shared_channel, true, expected_->users[i].connection->rnti,
                                 heard_.users[i].pusch.data});
  }
  if (environment_.probe == nullptr) return scheduler_.take(heard_, client);

  // The timeline shows the scheduler's own results, so that it agrees with the counters. Users may go meanwhile.
  BoundedVector<Rnti, upper::max_served_nodes> rntis;
  for (const enb::ExpectedUser& user : expected_->users) rntis.push_back(user.connection->rnti);
  Timeline& timeline = environment_.probe->timeline;
  timeline.note_cell_uplink(plan(), expected_->subframe);
  scheduler_.take(heard_, client);
  for (const Rnti rnti : rntis) {
    const mac::User* user = scheduler_.user(rnti);
    if (user == nullptr) continue;
    for (const mac::HarqResult& result : user->latest_results) timeline.note_cell(result);
  }
}

void EnbRadio::schedule(Subframe subframe, const Effort& effort, mac::CellClient& client) {
  const mac::Load wanted = faults_.full_load ? mac::Load::full : mac::Load::backlog;
  scheduler_.limit_share(effort.share);
  scheduler_.schedule(subframe, client, effort.carries_data() && !is_silent_ ? wanted : mac::Load::none);
}

void EnbRadio::prepare(Ticks start, mac::CellClient& client) {
  enb::DownlinkSchedule& schedule = scheduler_.fill(client);
  Outgoing& outgoing = outgoing_[queue_.next_slot()];
  outgoing.subframe = schedule.format.subframe;
  outgoing.has_downlink = !is_silent_ && plan().cell().has_downlink(outgoing.subframe);
  outgoing.start = start;
  outgoing.carrier_offset_hz = downlink_offset_hz_;
  if (!outgoing.has_downlink) return;
  if (faults_.before_transmit) faults_.before_transmit(schedule);
  if (environment_.events) report(schedule, start);
  if (environment_.probe != nullptr) environment_.probe->show_cell(plan(), schedule);
  outgoing.schedule.assign(schedule);
}

void EnbRadio::send(const Effort& effort, Deadlines& deadlines) {
  const Outgoing& outgoing = outgoing_[queue_.next_slot()];
  queue_.post(outgoing.subframe, outgoing.start, effort);
  queue_.collect([&](const SendQueue::Sent& sent) {
    deadlines.note_downlink(sent.effort, sent.margin);
    if (sent.margin < Ticks{}) scheduler_.note_unsent(sent.subframe);
  });
}

// A slot at a time, so that its samples are still in the cache when they go to the radio.
Ticks EnbRadio::send_slot(int slot) {
  const Outgoing& outgoing = outgoing_[slot];
  const Cell& cell = sampled_.cell;
  const auto start_of = [&](int symbol) { return outgoing.start + cell.symbol_start(symbol) * cell.sample_period(); };
  const auto in_time = [&] { return time_left(outgoing.start) >= Ticks{}; };
  const int symbols = outgoing.has_downlink && in_time() ? transmitter_.map(outgoing.schedule.get()).symbols : 0;
  downlink_.set_carrier_offset(outgoing.carrier_offset_hz);
  Ticks margin = Ticks::max();
  int sent = 0;
  while (sent < symbols) {
    const int end = std::min(sent + cell.symbols_per_slot(), symbols);
    const SignalView samples = downlink_.room(cell.ports, cell.symbol_start(end) - cell.symbol_start(sent));
    transmitter_.modulate(sent, samples);
    if (sent == 0 && !in_time()) break;
    downlink_.send(start_of(sent), samples, frontend::Content::symbols);
    margin = std::min(margin, time_left(start_of(sent)));
    sent = end;
  }
  if (sent < cell.symbols_per_subframe()) downlink_.flush();
  return sent > 0 ? margin : time_left(outgoing.start);
}

void EnbRadio::report(const enb::DownlinkSchedule& schedule, Ticks start) const {
  for (const enb::ScheduledDci& scheduled : schedule.dcis) {
    const PduEvent::Kind kind = scheduled.connection != nullptr ? PduEvent::Kind::shared_channel
                                : scheduled.rnti.is_ra_rnti     ? PduEvent::Kind::random_access_response
                                                                : PduEvent::Kind::system_information;
    for (const std::span<const Byte> block : scheduled.blocks) {
      if (block.empty()) continue;
      environment_.events(PduEvent{start, plan().cell(), schedule.format.subframe, kind, false, scheduled.rnti, block});
    }
  }
}

}  // namespace lte_relay::node
