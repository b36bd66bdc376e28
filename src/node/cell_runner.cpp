#include "node/cell_runner.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"

namespace lte_relay::node {
namespace {

const mac::CellPlan& checked(const mac::CellPlan& plan, const radio::Radio& radio) {
  if (radio.transmit_channels() < plan.cell().ports) {
    throw InputError(fmt::format(
        "the cell with PCI {} has {} ports, but its radio has {} transmit channel(s); give it a channel for each port",
        plan.cell().pci.value, plan.cell().ports, radio.transmit_channels()));
  }
  return plan;
}

}  // namespace

CellRunner::CellRunner(radio::Radio& radio, const mac::CellPlan& cell_plan, int antennas,
                       const Environment& environment, frontend::HalfDuplexGate* downlink_gate,
                       const frontend::HalfDuplexGate* uplink_gate)
    : environment_(environment),
      scheduler_(checked(cell_plan, radio)),
      transmitter_(plan().config()),
      receiver_(plan().config(), std::min(antennas, radio.receive_channels())),
      downlink_(radio, plan().cell(), downlink_gate),
      uplink_(radio, plan().cell(), uplink_gate),
      to_send_(plan().cell().ports, plan().cell().samples_per_subframe()),
      received_(std::min(antennas, radio.receive_channels()), plan().cell().samples_per_subframe()) {}

void CellRunner::set_carrier_offsets(double downlink_hz, double uplink_hz) {
  downlink_.set_carrier_offset(downlink_hz);
  uplink_.set_carrier_offset(uplink_hz);
}

bool CellRunner::receive(Subframe subframe, Ticks start, mac::CellClient& client) {
  if (!uplink_.read(start - plan().cell().uplink_offset(), received_.view())) return false;
  const enb::UplinkSchedule& schedule = scheduler_.expect(subframe);
  const enb::UplinkReport* report = &receiver_.receive(schedule, received_.view());
  if (environment_.faults.after_receive) {
    spoiled_ = *report;
    environment_.faults.after_receive(spoiled_);
    report = &spoiled_;
  }
  for (std::size_t i = 0; environment_.events && i < report->users.size(); ++i) {
    if (!report->users[i].pusch.crc) continue;
    environment_.events(PduEvent{start + subframe_duration, plan().cell(), subframe, PduEvent::Kind::shared_channel,
                                 true, schedule.users[i].connection->rnti, report->users[i].pusch.data});
  }
  scheduler_.take(*report, client);
  return true;
}

void CellRunner::transmit(Ticks start, mac::CellClient& client) {
  enb::DownlinkSchedule& schedule = scheduler_.fill(client);
  if (!plan().cell().has_downlink(schedule.format.subframe)) {
    downlink_.flush();
    return;
  }
  if (environment_.faults.before_transmit) environment_.faults.before_transmit(schedule);
  if (environment_.events) report(schedule, start);
  transmitter_.transmit(schedule, to_send_.view());
  downlink_.write(start, to_send_.view());
}

void CellRunner::report(const enb::DownlinkSchedule& schedule, Ticks start) const {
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
