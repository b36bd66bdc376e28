#include "l1/ue/measurements.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/conjugate_product.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/ue/downlink_receiver.hpp"

namespace lte_relay::ue {
namespace {

constexpr int reading_interval = 4;
constexpr int event_interval = 40;

// TS 36.133 7.6.
constexpr int out_of_sync_window = 200;
constexpr int in_sync_window = 100;

// The default filterCoefficient, fc4, gives a new measurement half the weight every 200 ms.
constexpr double filter_half_life = 200;

double decibels(double power) { return 10 * std::log10(power > 1e-20 ? power : 1e-20); }

double mean_power(std::span<const Sample> row) {
  return dsp::inner_product(row, row).real() / static_cast<double>(row.size());
}

/// The RSSI over the REs: in the symbols with the CRS of port 0, or in all if there is no CRS.
double total_power(const HeardCell& heard, int antenna) {
  double sum = 0;
  int symbols = 0;
  for (int l = heard.symbols.begin; l < heard.symbols.end; ++l) {
    if (heard.has_crs && !phy::crs_offset(heard.config.cell, 0, l)) continue;
    sum += mean_power(heard.grid.symbol(antenna, l));
    ++symbols;
  }
  return sum / std::max(symbols, 1);
}

}  // namespace

Measurements::Reading Measurements::read(const HeardCell& heard) {
  const phy::ChannelEstimate& estimate = heard.estimate;
  Reading reading{.subframe = heard.subframe};
  for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
    const double noise = estimate.noise_power[antenna];
    if (!(noise > 0) || !std::isfinite(noise)) continue;
    const auto power = [&](int port) {
      return heard.has_crs ? mean_power(estimate.centre(port, antenna))
                           : noise * std::pow(10, estimate.sync.snr_db / 10);
    };
    for (int port = 0; port < estimate.ports; ++port) reading.control_sinr += power(port) / (noise * estimate.ports);
    reading.branches[antenna] = {power(0), noise, total_power(heard, antenna)};
  }
  return reading;
}

// The control SINR is averaged as a capacity, or else one strong reading would hide a long loss of the signal.
Measurements::Reading Measurements::mean(Subframe now, int subframes) const {
  Reading sum{.subframe = now};
  int count = 0;
  for (std::int64_t i = std::max<std::int64_t>(count_ - std::ssize(readings_), 0); i < count_; ++i) {
    const Reading& reading = readings_[i % readings_.size()];
    if (now - reading.subframe >= subframes) continue;
    for (int antenna = 0; antenna < max_antennas; ++antenna) {
      sum.branches[antenna].signal += reading.branches[antenna].signal;
      sum.branches[antenna].noise += reading.branches[antenna].noise;
      sum.branches[antenna].total += reading.branches[antenna].total;
    }
    sum.control_sinr += std::log1p(std::min(reading.control_sinr, 1.0));
    ++count;
  }
  for (Branch& branch : sum.branches) branch = {branch.signal / count, branch.noise / count, branch.total / count};
  sum.control_sinr = std::expm1(sum.control_sinr / count);
  return sum;
}

std::optional<MeasurementEvent> Measurements::observe(DownlinkReceiver& receiver) {
  const auto heard = receiver.heard();
  return heard ? observe(*heard) : std::nullopt;
}

std::optional<MeasurementEvent> Measurements::observe(const HeardCell& heard) {
  const Cell& cell = heard.config.cell;
  const Subframe now = heard.subframe;
  // A UE measures before it has read which subframes are MBSFN, so it keeps to those that never are.
  if (!heard.on_un && (cell.may_be_mbsfn(now) || cell.kind(now) == SubframeKind::special)) return std::nullopt;
  std::int64_t elapsed = count_ == 0 ? 0 : now - readings_[(count_ - 1) % readings_.size()].subframe;
  if (elapsed < 0) count_ = elapsed = 0;  // The cell was found anew.
  if (count_ > 0 && elapsed < reading_interval) return std::nullopt;
  if (count_ == 0) last_event_ = now;
  readings_[count_++ % readings_.size()] = read(heard);

  // None of the three may be lower than that of any antenna, and the strongest antenna need not be the cleanest.
  double rsrp = 0;
  double rsrq = 0;
  double sinr = 0;
  const Reading recent = mean(now, event_interval);
  for (const Branch& branch : recent.branches) {
    rsrp = std::max(rsrp, branch.signal);
    if (branch.total > 0) rsrq = std::max(rsrq, branch.signal / (subcarriers_per_prb * branch.total));
    if (branch.noise > 0) sinr = std::max(sinr, branch.signal / branch.noise);
  }
  const double rsrp_db = decibels(rsrp);
  const double kept = std::exp2(-static_cast<double>(elapsed) / filter_half_life);
  // A reading without a signal says nothing of the path loss.
  if (rsrp > 0) filtered_rsrp_db_ = std::lerp(rsrp_db, filtered_rsrp_db_.value_or(rsrp_db), kept);

  const bool was_in_sync = in_sync_;
  const bool above_q_out = decibels(mean(now, out_of_sync_window).control_sinr) >= q_out_db;
  in_sync_ =
      (was_in_sync && above_q_out) || (above_q_out && decibels(mean(now, in_sync_window).control_sinr) > q_in_db);
  if (in_sync_ == was_in_sync && now - last_event_ < event_interval) return std::nullopt;
  last_event_ = now;
  return MeasurementEvent{
      .subframe = now, .rsrp_db = rsrp_db, .rsrq_db = decibels(rsrq), .sinr_db = decibels(sinr), .in_sync = in_sync_};
}

}  // namespace lte_relay::ue
