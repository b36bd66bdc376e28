#include "node/enb_radio.hpp"

#include <fmt/core.h>

#include <tuple>

#include "core/errors.hpp"
#include "l3/rrc/system_information.hpp"
#include "node/probe/probe.hpp"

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
      transmitter_(plan().config()),
      receiver_(plan().config(), std::min(antennas, radio.receive_channels())),
      downlink_(radio, plan().cell(), downlink_gate),
      uplink_(radio, plan().cell(), uplink_gate),
      to_send_(plan().cell().ports, plan().cell().samples_per_subframe()),
      received_(std::min(antennas, radio.receive_channels()), plan().cell().samples_per_subframe()) {
  heard_.users.reserve(plan().scheduler.max_users);
}

void EnbRadio::set_carrier_offsets(double downlink_hz, double uplink_hz) {
  downlink_.set_carrier_offset(downlink_hz);
  uplink_.set_carrier_offset(uplink_hz);
}

bool EnbRadio::fetch(Subframe subframe, Ticks start) {
  fetched_start_ = start;
  expected_ = &scheduler_.expect(subframe);
  return uplink_.fetch(start - plan().cell().uplink_offset());
}

void EnbRadio::hear(const Effort& effort) {
  if (!effort.listens || plan().is_deaf(expected_->subframe)) {
    heard_.preambles.clear();
    heard_.users.assign(expected_->users.size(), {});
    return;
  }
  std::ignore = uplink_.read(fetched_start_ - plan().cell().uplink_offset(), received_.view());
  receiver_.set_effort(effort.decoding);
  heard_ = receiver_.receive(*expected_, received_.view());
  if (environment_.probe != nullptr && plan().cell().has_uplink(expected_->subframe)) {
    environment_.probe->show_cell(plan().cell(), receiver_, received_.view());
  }
}

void EnbRadio::decide(mac::CellClient& client) {
  if (faults_.after_receive) faults_.after_receive(heard_);
  for (std::size_t i = 0; environment_.events && i < heard_.users.size(); ++i) {
    if (!heard_.users[i].pusch.crc) continue;
    environment_.events(PduEvent{fetched_start_ + subframe_duration, plan().cell(), expected_->subframe,
                                 PduEvent::Kind::shared_channel, true, expected_->users[i].connection->rnti,
                                 heard_.users[i].pusch.data});
  }
  if (environment_.probe != nullptr) environment_.probe->timeline.note_cell(plan(), *expected_, heard_);
  scheduler_.take(heard_, client);
}

void EnbRadio::schedule(Subframe subframe, const Effort& effort, mac::CellClient& client) {
  const mac::Load wanted = faults_.full_load ? mac::Load::full : mac::Load::backlog;
  scheduler_.schedule(subframe, client, effort.carries_data() ? wanted : mac::Load::none);
}

void EnbRadio::prepare(Ticks start, mac::CellClient& client) {
  enb::DownlinkSchedule& schedule = scheduler_.fill(client);
  prepared_start_ = start;
  prepared_ = plan().cell().has_downlink(schedule.format.subframe) ? &schedule : nullptr;
  if (prepared_ == nullptr) return;
  if (faults_.before_transmit) faults_.before_transmit(schedule);
  if (environment_.events) report(schedule, start);
  if (environment_.probe != nullptr) environment_.probe->show_cell(plan(), schedule);
}

Ticks EnbRadio::send() {
  const auto wanted = [&] { return prepared_ != nullptr && time_left(prepared_start_) >= Ticks{}; };
  if (wanted()) transmitter_.transmit(*prepared_, to_send_.view());
  if (wanted()) {
    downlink_.write(prepared_start_, to_send_.view(), frontend::Content::symbols);
  } else {
    downlink_.flush();
  }
  return time_left(prepared_start_);
}

void EnbRadio::report(const enb::DownlinkSchedule& schedule, Ticks start) const {
  for (const enb::ScheduledDci& scheduled : schedule.dcis) {
    const PduEvent::Kind kind = scheduled.connection != nullptr ? PduEvent::Kind::shared_channel
                                : scheduled.rnti == si_rnti     ? PduEvent::Kind::system_information
                                                                : PduEvent::Kind::random_access_response;
    for (const std::span<const Byte> block : scheduled.blocks) {
      if (block.empty() || scheduled.rnti == p_rnti) continue;
      environment_.events(PduEvent{start, plan().cell(), schedule.format.subframe, kind, false, scheduled.rnti, block});
    }
  }
}

}  // namespace lte_relay::node
