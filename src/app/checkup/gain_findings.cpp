#include <fmt/format.h>

#include "app/checkup/radio_findings.hpp"

namespace lte_relay::checkup {
namespace {

using Outcome = UplinkTrial::Outcome;

// A USRP sends about +20 dBm at its highest gain. So far below it, a cell leaves with about -20 dBm, which 50 dB of
// cable bring down to a usual level.
constexpr double bench_backoff_db = 20;

// The gain to try next: a step up, or at once a usual one if that clips no receiver of our own.
double next_gain_db(const SideReading& sender, std::span<const SideReading> readings, const Findings& earlier) {
  const double highest_db = sender.usrp->transmit_gain.highest_db;
  double usual_db = highest_db - bench_backoff_db;
  for (const Finding& finding : earlier) {
    const auto limit = finding.values.find("highest_transmit_gain_db");
    if (readings.size() == 2 && finding.side != name_of(sender.side) && limit != finding.values.end()) {
      usual_db = std::min(usual_db, limit->second);
    }
  }
  const double step_up_db = sender.side.settings.uhd.transmit_gain_db + wanted_uplink_margin_db;
  return std::floor(std::min(std::max(usual_db, step_up_db), highest_db));
}

void advise(const SideReading& sender, double gain_db, Finding& finding) {
  finding.remedy += fmt::format(" Raise the transmit gain to {:g} dB, and run doctor again.", gain_db);
  if (sender.side.settings.levels) finding.remedy += " radio.levels must then be measured again.";
  finding.settings = {{sender.side.key + ".uhd.transmit_gain_db", gain_db}};
}

Finding uplink(std::span<const SideReading> readings, const ExaminationPlan& plan, const Findings& earlier) {
  const SideReading& reading = readings.front();
  Finding finding{"uplink", name_of(reading.side), Verdict::skipped};
  if (!reading.uplink || reading.uplink->outcome == Outcome::undecided) {
    finding.measured = reading.uplink ? "no random access could be made: " + reading.uplink->cause
                                      : why_nothing_was_sent(readings, plan);
    if (reading.uplink && plan.needs_random_access) finding.verdict = Verdict::warning;
    return finding;
  }
  const double gain_db = reading.side.settings.uhd.transmit_gain_db;
  const Outcome outcome = reading.uplink->outcome;
  finding.values = {{"transmit_gain_db", gain_db}};
  finding.measured = fmt::format("the cell {} random access at a transmit gain of {:g} dB",
                                 outcome == Outcome::unanswered ? "completes no" : "answers a", gain_db);
  finding.verdict = Verdict::ok;
  if (outcome == Outcome::has_margin)
    finding.measured += fmt::format(", with {:g} dB to spare", wanted_uplink_margin_db);
  if (outcome == Outcome::has_margin || (outcome == Outcome::answered && plan.terminal.levels)) return finding;

  double wanted_db = next_gain_db(reading, readings, earlier);
  if (outcome == Outcome::answered) {
    finding.verdict = Verdict::warning;
    finding.measured += fmt::format(", with less than {:g} dB to spare", wanted_uplink_margin_db);
    finding.remedy = "The uplink will carry little.";
    wanted_db = std::min(wanted_db, gain_db + 2 * wanted_uplink_margin_db);
  } else {
    finding.verdict = Verdict::fault;
    if (!plan.terminal.levels) finding.measured += fmt::format(" with {:g} dB to spare", least_uplink_margin_db);
    finding.measured += ": " + reading.uplink->cause;
    finding.remedy =
        fmt::format("The uplink is too weak, unless {} is not cabled or {:g} MHz is not the cell's uplink.",
                    reading.side.settings.uhd.transmit_antenna, reading.side.transmit_hz / 1e6);
  }
  if (wanted_db > gain_db) {
    advise(reading, wanted_db, finding);
  } else {
    finding.remedy += " The transmit gain is at its highest: take out attenuation, or raise the cell's receive gain.";
  }
  return finding;
}

// No UE is there to ask. But an access side that is still at the lowest gain, which would not do for the backhaul, is
// not likely to reach one.
std::optional<Finding> downlink(std::span<const SideReading> readings, const Finding& uplink, const Findings& earlier) {
  const SideReading& backhaul = readings.front();
  const SideReading& access = readings.back();
  if (readings.size() != 2 || !access.usrp || !uplink.values.contains("transmit_gain_db")) return std::nullopt;
  const double gain_db = access.side.settings.uhd.transmit_gain_db;
  const double backhaul_db =
      uplink.settings.empty() ? backhaul.side.settings.uhd.transmit_gain_db : uplink.settings.begin()->second;
  const double like_backhaul_db =
      backhaul_db - backhaul.usrp->transmit_gain.highest_db + access.usrp->transmit_gain.highest_db;
  if (gain_db > access.usrp->transmit_gain.lowest_db || like_backhaul_db < gain_db + wanted_uplink_margin_db) {
    return std::nullopt;
  }
  Finding finding{"downlink", name_of(access.side), Verdict::warning,
                  fmt::format("not measured; its transmit gain is the lowest, {:.0f} dB under the backhaul's",
                              like_backhaul_db - gain_db),
                  "A UE is not likely to hear it."};
  advise(access, std::min(std::floor(like_backhaul_db), next_gain_db(access, readings, earlier)), finding);
  return finding;
}

}  // namespace

std::string why_nothing_was_sent(std::span<const SideReading> readings, const ExaminationPlan& plan) {
  if (!plan.may_transmit) return "nothing was sent, as you asked";
  if (!readings.front().cell) return "nothing is sent before the cell is found";
  if (std::ranges::any_of(readings, &SideReading::overdriven)) return "nothing is sent while a receiver is overdriven";
  return "the cell is not as the file describes it";
}

Findings judge_transmit_gains(std::span<const SideReading> readings, const ExaminationPlan& plan,
                              const Findings& earlier) {
  if (!plan.follows_cell || !readings.front().usrp) return {};
  Findings findings = {uplink(readings, plan, earlier)};
  if (const auto access = downlink(readings, findings.front(), earlier)) findings.push_back(*access);
  return findings;
}

}  // namespace lte_relay::checkup
