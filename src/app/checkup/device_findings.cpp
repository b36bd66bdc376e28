#include <fmt/format.h>

#include "app/checkup/radio_findings.hpp"
#include "frontend/cell_rate.hpp"

namespace lte_relay::checkup {
namespace {

// Two free-running USRPs stay within this of each other.
constexpr double usual_error_ppm = 5;

Finding device(const SideReading& reading) {
  const radio::Side& side = reading.side;
  const radio::UsrpInfo& usrp = *reading.usrp;
  return {"radio", name_of(side), Verdict::ok,
          fmt::format("{}{}{}{}, channel {}: receives on {:g} MHz, sends on {:g} MHz, through filters of {:g} MHz",
                      usrp.is_virtual ? "virtual " : "", usrp.model, usrp.serial.empty() ? "" : " ", usrp.serial,
                      fmt::join(usrp.channels, " and "), side.receive_hz / 1e6, side.transmit_hz / 1e6,
                      usrp.bandwidth_hz / 1e6)};
}

Finding rate(const SideReading& reading, std::span<const SideReading> all, const Cell& cell) {
  const radio::UsrpInfo& usrp = *reading.usrp;
  const radio::WireFormat format = reading.side.settings.uhd.wire_format;
  const double samples_per_s = device_samples_per_s(reading, all);
  const radio::LinkLoad load{samples_per_s, samples_per_s};
  Finding finding{"rate", name_of(reading.side), Verdict::ok,
                  fmt::format("{:g} Msps from a {:g} MHz clock; ", reading.rate_hz / 1e6, usrp.master_clock_hz / 1e6)};
  finding.values = {{"rate_hz", reading.rate_hz}, {"master_clock_hz", usrp.master_clock_hz}};
  finding.measured +=
      usrp.usb ? fmt::format("{} on a link of {:.0f}", usrp.usb->describe(load, format), usrp.usb->bytes_per_s / 1e6)
               : fmt::format("{:.0f} MB/s each way", radio::bytes_per_sample(format) * samples_per_s / 1e6);
  const double share = usrp.usb ? usrp.usb->needed_bytes_per_s(load, format) / usrp.usb->bytes_per_s : 0;
  if (share > radio::UsbLink::comfortable_share) {
    finding.verdict = Verdict::warning;
    finding.remedy = "The link is nearly full. " + usrp.usb->advice(load, format);
  } else if (frontend::needs_resampling(reading.rate_hz, cell)) {
    finding.remedy = fmt::format("Resampling costs CPU. A master_clock_rate that is a multiple of {:g}e6 avoids it.",
                                 cell.sample_rate_hz() / 1e6);
  }
  return finding;
}

Finding references(const SideReading& reading) {
  const radio::UhdSettings& settings = reading.side.settings.uhd;
  Finding finding{"references", name_of(reading.side), Verdict::ok,
                  fmt::format("10 MHz {}, PPS {}", settings.clock_source, settings.time_source)};
  for (const auto& [name, value] : reading.usrp->sensors) {
    if (name.ends_with("locked")) finding.measured += fmt::format(", {} {}", name, value);
  }
  if (!reading.cell) return finding;
  const double error_ppm = -1e6 * reading.cell->cfo_hz / reading.side.receive_hz;
  finding.measured += fmt::format("; {:+.1f} ppm against the cell", error_ppm);
  finding.values = {{"clock_error_ppm", error_ppm}};
  if (std::abs(error_ppm) > usual_error_ppm) {
    finding.verdict = Verdict::warning;
    finding.remedy =
        "The node follows this, but it is more than a sound reference is off. Check the carrier at both "
        "ends, or give both one 10 MHz.";
  }
  return finding;
}

Finding streams(const SideReading& reading) {
  const radio::StreamHealth& health = reading.health;
  const std::int64_t lost = health.overflows + health.restarts;
  const std::int64_t late = health.late_writes + health.underflows;
  Finding finding{
      "streams", name_of(reading.side), Verdict::ok,
      fmt::format("{} overflows, {} restarts, {} late writes, {} underflows, {} samples sent clipped", health.overflows,
                  health.restarts, health.late_writes, health.underflows, health.clipped_sent)};
  finding.values = {{"overflows", health.overflows}, {"late_writes", health.late_writes}};
  if (health.clipped_sent > 0) {
    finding.verdict = Verdict::fault;
    finding.remedy = "What is sent clips. Take the digital gain back, and raise transmit_gain_db in its place.";
    finding.settings = {{reading.side.key + ".uhd.transmit_scale_db", 0}};
  } else if (lost + late > 0) {
    finding.verdict = Verdict::warning;
    finding.remedy =
        "Samples were lost with almost no load. See to the priority and the buffers, close other "
        "programs, and give the USRP a port of its own.";
  }
  return finding;
}

}  // namespace

double device_samples_per_s(const SideReading& reading, std::span<const SideReading> all) {
  double total = 0;
  for (const SideReading& other : all) {
    if (!other.usrp || other.side.settings.uhd.device_args != reading.side.settings.uhd.device_args) continue;
    total += other.rate_hz * static_cast<double>(other.usrp->channels.size());
  }
  return total;
}

Findings judge_devices(std::span<const SideReading> readings, const ExaminationPlan& plan) {
  Findings findings;
  for (const SideReading& reading : readings) {
    if (!reading.usrp) continue;
    findings.insert(findings.end(),
                    {device(reading), rate(reading, readings, plan.cell), references(reading), streams(reading)});
  }
  return findings;
}

}  // namespace lte_relay::checkup
