#include <fmt/format.h>

#include "app/checkup/radio_findings.hpp"
#include "settings/carriers.hpp"

namespace lte_relay::checkup {
namespace {

constexpr double wanted_headroom_db = 6;
constexpr double least_snr_db = 5;
constexpr double ample_snr_db = 25;

// What a UE's receiver must hold a neighbouring carrier down by (TS 36.101 7.5.1). We count on no more.
constexpr double adjacent_selectivity_db = 33;

// One step of a 16-bit sample.
constexpr double last_bit_dbfs = -90.3;

// Below this, a 12-bit converter's own noise begins to limit the cell's SNR.
constexpr double faint_cell_dbfs = -60;

// The most that a B2xx's input takes.
constexpr double damage_dbm = -15;

// Fractions of the 4.7 us cyclic prefix.
constexpr double good_timing_us = 1;
constexpr double bearable_timing_us = 2.3;
constexpr double longest_advance_us = 500;

std::string identity(const Cell& cell) {
  return fmt::format("cell {} ({}, {} PRB, {} port{})", cell.pci.value, cell.is_tdd() ? "TDD" : "FDD", cell.prb,
                     cell.ports, cell.ports > 1 ? "s" : "");
}

std::string level_text(const SideReading& reading, double dbfs) {
  const auto& levels = reading.side.settings.levels;
  return levels ? fmt::format("{:.0f} dBFS ({:.0f} dBm)", dbfs, dbfs + levels->receive_offset_db)
                : fmt::format("{:.0f} dBFS", dbfs);
}

Finding missing_cell(const SideReading& reading, const ExaminationPlan& plan) {
  Finding finding{"cell", name_of(reading.side), Verdict::fault};
  finding.values = {{"level_dbfs", reading.quiet.mean_dbfs}};
  if (reading.cells.empty()) {
    finding.measured = fmt::format("none within 100 kHz of {:g} MHz, where the level is {}",
                                   reading.side.receive_hz / 1e6, level_text(reading, reading.quiet.mean_dbfs));
    finding.remedy =
        fmt::format("Check that the cell is on, and its cable to {}. `lte-relay scan` finds its frequency.",
                    reading.side.settings.uhd.receive_antenna);
  } else {
    finding.measured = fmt::format("no cell {}, but {}", plan.pci->value, identity(reading.cells.front().cell));
    finding.remedy = "Correct the PCI in the file, or leave it out to take the strongest cell.";
  }
  return finding;
}

Finding found_cell(const SideReading& reading, const ExaminationPlan& plan) {
  const ue::Acquisition& found = *reading.cell;
  Finding finding{"cell", name_of(reading.side), Verdict::ok,
                  fmt::format("{} at {} when fully loaded, SNR {:.0f} dB, {:+.0f} Hz off", identity(found.cell),
                              level_text(reading, loaded_dbfs(found)), found.snr_db, found.cfo_hz)};
  finding.values = {{"pci", found.cell.pci.value},
                    {"level_dbfs", loaded_dbfs(found)},
                    {"snr_db", found.snr_db},
                    {"cfo_hz", found.cfo_hz}};
  if (reading.cells.size() > 1) finding.measured += fmt::format("; {} more on its carrier", reading.cells.size() - 1);
  if (found.cell.duplex != plan.cell.duplex) {
    finding.verdict = Verdict::fault;
    finding.remedy = fmt::format("The radios are tuned for the other duplex mode. Set donor.duplex to {}.",
                                 found.cell.is_tdd() ? "tdd" : "fdd");
  } else if (found.cell.prb != plan.cell.prb) {
    finding.verdict = found.cell.prb > plan.cell.prb ? Verdict::fault : Verdict::warning;
    finding.remedy = fmt::format("The sample rate was chosen for {} PRB. Give the cell's width.", plan.cell.prb);
    finding.settings = {{"donor.prb", found.cell.prb}};
  } else if (found.snr_db < least_snr_db) {
    finding.verdict = Verdict::warning;
    finding.remedy = "It will carry little. Raise its transmit gain or take out attenuation: 25 dB allows every rate.";
  }
  return finding;
}

// The part of the leakage that disturbs what the side listens to.
double disturbance_dbfs(const SideReading& reading, const SideReading& sender, const Cell& cell) {
  const Probing& probing = *reading.leakage;
  double dbfs = probing.in_channel_dbfs.value_or(-HUGE_VAL);
  if (probing.echo) {
    const double overlap = 1 - std::abs(carrier_offset_hz(sender.side, reading.side)) / settings::occupied_hz(cell);
    const double share_db = std::max(10 * std::log10(std::max(overlap, 0.0)), -adjacent_selectivity_db);
    dbfs = std::max(dbfs, probing.echo->level_dbfs + share_db);
  }
  return dbfs;
}

// An outband relay listens while it sends.
void judge_outband(const SideReading& reading, const SideReading& sender, const Cell& cell, Finding& finding) {
  const double dbfs = disturbance_dbfs(reading, sender, cell);
  const double noise_dbfs = reading.cell ? loaded_dbfs(*reading.cell) - std::min(reading.cell->snr_db, ample_snr_db)
                                         : std::max(reading.quiet.mean_dbfs, last_bit_dbfs);
  if (dbfs <= noise_dbfs) return;
  finding.verdict = Verdict::warning;
  if (reading.cell) {
    const double ratio_db = loaded_dbfs(*reading.cell) - dbfs;
    finding.values["donor_to_leakage_db"] = ratio_db;
    if (ratio_db < least_snr_db) finding.verdict = Verdict::fault;
    finding.remedy =
        fmt::format("An outband relay listens while it sends, which leaves the donor {:.0f} dB of SINR.", ratio_db);
  } else {
    finding.remedy = "An outband relay listens while it sends, so its UEs must be heard over this.";
  }
  finding.remedy +=
      fmt::format(" Put {:.0f} dB more between the two ports, move the carriers apart, or give this file Un subframes.",
                  std::ceil(dbfs - noise_dbfs));
}

Finding leakage(const SideReading& reading, const SideReading& sender, const ExaminationPlan& plan) {
  const Probing& probing = *reading.leakage;
  Finding finding{"leakage", name_of(reading.side), Verdict::ok};
  if (!probing.echo && !probing.in_channel_dbfs) {
    const bool is_dead = reading.usrp && reading.quiet.dead_antennas > 0;
    if (is_dead) finding.verdict = Verdict::skipped;
    finding.measured = is_dead ? "not measured, as the receiver hears nothing"
                               : fmt::format("none that can be measured while {} sends", name_of(sender.side));
    return finding;
  }
  const double dbfs =
      std::max(probing.echo ? probing.echo->level_dbfs : -HUGE_VAL, probing.in_channel_dbfs.value_or(-HUGE_VAL));
  finding.measured = fmt::format("{} while {} sends", level_text(reading, dbfs), name_of(sender.side));
  finding.values = {{"level_dbfs", dbfs}};
  if (reading.cell) {
    const double above_db = dbfs - loaded_dbfs(*reading.cell);
    finding.measured += fmt::format(", {:.0f} dB {} the donor", std::abs(above_db), above_db < 0 ? "below" : "above");
    finding.values["above_donor_db"] = above_db;
  }
  if (!plan.in_band) judge_outband(reading, sender, plan.cell, finding);
  const auto& levels = reading.side.settings.levels;
  if (const double excess_db = levels ? dbfs + levels->receive_offset_db + crest_db - damage_dbm : 0; excess_db > 0) {
    finding.verdict = Verdict::fault;
    finding.remedy = fmt::format("Its peaks can damage the receiver. Put {:.0f} dB more between the two ports.",
                                 std::ceil(excess_db));
  }
  return finding;
}

// The sender's advance is in force, so a calibrated relay hears itself on time.
Finding timing(const SideReading& sender, const std::optional<Probing>& heard) {
  const double advance_us = 1e6 * sender.side.settings.uhd.transmit_advance_s;
  Finding finding{"timing", name_of(sender.side), Verdict::skipped,
                  fmt::format("not measured; transmit_advance_us is {:g}", advance_us)};
  if (!heard || !heard->echo) {
    if (advance_us == 0) finding.remedy = fmt::format("Run `lte-relay calibrate --side {}`.", finding.side);
    return finding;
  }
  const double late_us = 1e6 * heard->echo->delay_s;
  finding.measured =
      fmt::format("what it sends is heard {:.1f} us {}", std::abs(late_us), late_us < -0.05 ? "early" : "late");
  finding.values = {{"late_us", late_us}};
  finding.verdict = std::abs(late_us) < good_timing_us       ? Verdict::ok
                    : std::abs(late_us) < bearable_timing_us ? Verdict::warning
                                                             : Verdict::fault;
  if (std::abs(advance_us + late_us) > longest_advance_us) {
    finding.remedy = "No USRP's delay is that long. Check that both devices have the same 10 MHz and PPS.";
  } else if (finding.verdict != Verdict::ok) {
    finding.remedy = "The cyclic prefix is 4.7 us, and the guard times count on this delay. Correct it.";
    finding.settings = {{sender.side.key + ".uhd.transmit_advance_us", std::round(10 * (advance_us + late_us)) / 10}};
  }
  return finding;
}

// The highest peaks to expect, at the configured gains.
struct Peaks {
  double wanted_dbfs = 0;  // While the node listens.
  double own_dbfs = -200;  // While its other side sends.
};

Peaks peaks_of(const SideReading& reading) {
  Peaks peaks{reading.quiet.peak_dbfs};
  if (reading.cell) peaks.wanted_dbfs = std::max(peaks.wanted_dbfs, loaded_dbfs(*reading.cell) + crest_db);
  if (reading.leakage) peaks.own_dbfs = reading.leakage->level.peak_dbfs;
  if (reading.leakage && reading.leakage->echo) {
    peaks.own_dbfs = std::max(peaks.own_dbfs, reading.leakage->echo->level_dbfs + crest_db);
  }
  return peaks;
}

// An in-band relay does not listen while it sends, so its own peaks may clip rather than bury the donor.
double gain_change_db(const SideReading& reading, const Peaks& peaks, bool in_band) {
  const double for_wanted = -wanted_headroom_db - peaks.wanted_dbfs;
  const double for_all = std::min(for_wanted, -wanted_headroom_db - peaks.own_dbfs);
  if (!in_band) return for_all;
  const double least = reading.cell ? faint_cell_dbfs + 1 - loaded_dbfs(*reading.cell) : for_all;
  return std::min(std::max(for_all, least), for_wanted);
}

// A working receiver hears at least its own noise.
Finding dead_input(const SideReading& reading) {
  return {"headroom", name_of(reading.side), Verdict::fault,
          fmt::format("{} of its {} inputs give only zeros or a constant, without even noise",
                      reading.quiet.dead_antennas, reading.side.receive_channels),
          "The receiver does not work. Check uhd.channels and uhd.receive_antenna, switch the USRP off and on, and "
          "try it with `uhd_usrp_probe`."};
}

Finding headroom(const SideReading& reading, bool in_band) {
  if (reading.quiet.dead_antennas > 0 && !reading.overdriven) return dead_input(reading);
  const Peaks peaks = peaks_of(reading);
  const double gain_db = reading.side.settings.uhd.receive_gain_db;
  const double room_db = -std::max(peaks.wanted_dbfs, peaks.own_dbfs);
  Finding finding{"headroom", name_of(reading.side), Verdict::ok,
                  fmt::format("peaks lie {:.0f} dB {} full scale at a receive gain of {:g} dB", std::abs(room_db),
                              room_db < 0 ? "above" : "below", gain_db)};
  finding.values = {{"headroom_db", room_db}};
  if (reading.overdriven) {
    finding.verdict = Verdict::fault;
    finding.measured = "the receiver clips even at its lowest gain";
    finding.remedy = "This can damage it. Stop every transmitter, and put 30 dB more before its port.";
    return finding;
  }
  const auto range = reading.usrp->receive_gain;
  double best_db =
      std::clamp(std::floor(gain_db + gain_change_db(reading, peaks, in_band)), range.lowest_db, range.highest_db);
  const double cell_dbfs = reading.cell ? loaded_dbfs(*reading.cell) : 0;
  if (peaks.wanted_dbfs > 0 || (peaks.own_dbfs > 0 && !in_band)) {
    finding.verdict = Verdict::fault;
    finding.remedy = "The converter clips what it must hear. Lower the receive gain";
  } else if (room_db < 0 && best_db < gain_db) {
    finding.verdict = Verdict::warning;
    finding.remedy = "Our own signal clips the converter, which may be slow to recover. Lower the receive gain";
  } else if (cell_dbfs < faint_cell_dbfs && best_db > gain_db) {
    finding.verdict = Verdict::warning;
    finding.remedy = "The cell is faint in the converter. Raise the receive gain";
  } else if (reading.quiet.peak_dbfs < last_bit_dbfs && best_db > gain_db) {
    finding.verdict = Verdict::warning;
    finding.remedy = "At this gain its input is all zeros. Raise the receive gain";
    best_db = std::min(best_db, std::ceil(gain_db + faint_cell_dbfs - reading.quiet.peak_dbfs));
  }
  if (finding.verdict != Verdict::ok) {
    finding.remedy += fmt::format(" to {:g} dB.", best_db);
    finding.settings = {{reading.side.key + ".uhd.receive_gain_db", best_db}};
  } else if (reading.cell) {
    finding.measured += fmt::format("; {:g} would use the converter best", best_db);
  }
  if (reading.cell) finding.values["best_receive_gain_db"] = best_db;
  return finding;
}

// How far the other side's transmit gain can go, at the receive gain that holds once the advice is taken.
void add_transmit_limit(const SideReading& reading, const SideReading& sender, Finding& finding) {
  if (reading.overdriven || !reading.leakage || !reading.leakage->echo || !sender.usrp) return;
  const double gain_db = reading.side.settings.uhd.receive_gain_db;
  const double change_db = finding.settings.empty() ? 0 : finding.settings.begin()->second - gain_db;
  const double spare_db = std::floor(-peaks_of(reading).own_dbfs - change_db);
  const double limit_db = sender.side.settings.uhd.transmit_gain_db + spare_db;
  finding.values["highest_transmit_gain_db"] = limit_db;
  if (!finding.remedy.empty()) finding.remedy += " ";
  if (spare_db >= 0) {
    finding.remedy += fmt::format("{}.uhd.transmit_gain_db can go up to {:g} before it clips this receiver.",
                                  sender.side.key, std::min(limit_db, sender.usrp->transmit_gain.highest_db));
    return;
  }
  if (finding.verdict == Verdict::ok) finding.verdict = Verdict::warning;
  finding.remedy += fmt::format(
      "No gain suits both signals: put {:g} dB more between the {} transmitter and this port, "
      "or lower its gain by as much.",
      -spare_db, name_of(sender.side));
}

}  // namespace

Findings judge_signals(std::span<const SideReading> readings, const ExaminationPlan& plan) {
  Findings findings;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const SideReading& reading = readings[i];
    const SideReading& other = readings[readings.size() - 1 - i];
    if (reading.follows_cell)
      findings.push_back(reading.cell ? found_cell(reading, plan) : missing_cell(reading, plan));
    if (reading.leakage) {
      findings.push_back(leakage(reading, other, plan));
    } else if (readings.size() == 2) {
      findings.push_back({"leakage", name_of(reading.side), Verdict::skipped, why_nothing_was_sent(readings, plan)});
    }
    if (!reading.usrp && reading.quiet.dead_antennas > 0) {
      findings.push_back({"headroom", name_of(reading.side), Verdict::warning, "its input is all zeros",
                          "That is right only if its peer sends nothing yet, and no noise is added."});
    }
    if (!reading.usrp) continue;
    findings.push_back(timing(reading, other.leakage));
    findings.push_back(headroom(reading, plan.in_band));
    add_transmit_limit(reading, other, findings.back());
  }
  return findings;
}

}  // namespace lte_relay::checkup
