#include "l1/phy/estimation/dmrs_estimator.hpp"

#include <algorithm>
#include <cmath>

#include "core/stage_timer.hpp"
#include "l1/phy/estimation/dmrs_smoother.hpp"
#include "l1/phy/estimation/wiener_estimator.hpp"

namespace lte_relay::phy {
namespace {

// A frequency that is measured within one half is extrapolated far beyond its pilots, so it must be twice as sure.
constexpr float deviations_to_correct_from_one_half = 2 * deviations_to_correct;

// How often the smoother's estimate is checked for echoes and fading that it misses. This only saves time.
constexpr int subframes_between_checks = 8;

}  // namespace

// Despreads, corrects the timing and frequency errors, and leaves the rest to the smoother or the Wiener filter.
class DmrsEstimator::Work {
 public:
  Work(const Cell& cell, int antennas)
      : cell_(cell),
        pilots_(cell, antennas),
        smoother_(cell, pilots_),
        ramp_(cell.subcarriers()),
        wiener_(cell, {.layouts = port_groups * (largest_bundle + 1),
                       .blocks = max_layers * antennas * cell.prb,
                       .pilots_in_block = largest_bundle * most_pilots_per_prb,
                       .block_width = largest_bundle * subcarriers_per_prb}) {}

  void reconfigure(const Cell& cell) {
    cell_ = cell;
    pilots_.reconfigure(cell);
  }

  void estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                const Amplitudes& amplitudes, const ChannelEstimate* crs, ChannelEstimate& estimate) {
    assert(grid.planes() >= pilots_.antennas() && estimate.antennas() == pilots_.antennas());
    pilots_.lay_out(subframe, allocation);
    const float origin = (pilots_.half(0).time + pilots_.half(1).time) / 2;
    set_time_axis(cell_, origin, 0, estimate);
    pilots_.despread(grid, allocation, amplitudes, estimate);
    const Measurement phase_slope = pilots_.detect();
    make_phase_ramp(phase_slope.significant(deviations_to_correct), 1, ramp_);
    analyse();

    const bool has_both_halves = (pilots_.half(0).prbs & pilots_.half(1).prbs & pilots_.present()).any();
    const auto frequency = has_both_halves ? smoother_.frequency_between_halves() : pilots_.frequency_within_half();
    const float deviations = has_both_halves ? deviations_to_correct : deviations_to_correct_from_one_half;
    const float correction = frequency ? frequency->significant(deviations) : 0;
    const float pilot_gain = pilots_.has_cover_code() ? 2 : 1;
    const float despreading_gain = pilot_gain * std::pow(dmrs_boost(pilots_.layers()), 2.0F);
    estimate.ports = pilots_.layers();
    const Scattering* known = crs != nullptr && crs->scattering ? &*crs->scattering : nullptr;
    if (wiener_.is_needed(known != nullptr || smoother_falls_short(crs, despreading_gain))) {
      pilots_.despread(grid, allocation, amplitudes, estimate);
      WienerEstimator::Result result = estimate_by_wiener_filter(subframe, origin, known, estimate);
      if (!estimate.varies) set_time_axis(cell_, origin, correction, estimate);
      if (!result.frequency) result.frequency = frequency;
      return result.describe(cell_, despreading_gain, pilot_gain, estimate);
    }
    if (correction != 0) {
      set_time_axis(cell_, origin, correction, estimate);
      pilots_.despread(grid, allocation, amplitudes, estimate);
      analyse();
    }

    const float signal = smoother_.synthesise(ramp_, estimate);
    for (int antenna = 0; antenna < pilots_.antennas(); ++antenna) {
      estimate.noise_power[antenna] = std::max(despreading_gain * smoother_.noise(antenna), least_noise * signal);
    }
    estimate.sync = make_sync_error(cell_, phase_slope, frequency, signal, pilot_gain * smoother_.noise());
  }

 private:
  void analyse() {
    pilots_.remove_phase_slope(ramp_);
    smoother_.analyse();
  }

  bool smoother_falls_short(const ChannelEstimate* crs, float despreading_gain) {
    if (until_check_-- > 0) return false;
    until_check_ = subframes_between_checks - 1;
    const DmrsMisfit misfit = smoother_.misfit();
    if (crs == nullptr) return misfit.falls_short(std::nullopt);
    const float crs_noise = std::ranges::max(std::span(crs->noise_power).first(pilots_.antennas()));
    return misfit.falls_short(crs_noise / despreading_gain);
  }

  void add_to_wiener_filter(int layer, DmrsBlock block) {
    const int port = pilots_.first_layer_port() + layer;
    const int first = subcarriers_per_prb * block.first;
    const int width = subcarriers_per_prb * block.prbs;
    BlockLayout places = BlockLayout::at(cell_, first, width);
    for (int h = 0; h < 2; ++h) {
      const DmrsHalf& half = pilots_.half(h);
      if (!half.prbs[block.first]) continue;
      for (const int k : pilots_.layout(port, h).offsets(block.prbs)) places.pilots.push_back({k, half.half_symbol});
    }
    const bool present = pilots_.present()[block.first] || pilots_.present().none();
    for (int antenna = 0; antenna < pilots_.antennas(); ++antenna) {
      auto next = wiener_.add_block(places, {layer, antenna, first, first, first + width, present, present}).begin();
      for (int h = 0; h < 2; ++h) {
        if (!pilots_.half(h).prbs[block.first]) continue;
        const int per_prb = pilots_.layout(port, h).per_prb();
        next = std::copy_n(&pilots_.row(port, antenna, h)[per_prb * block.first], per_prb * block.prbs, next);
      }
    }
  }

  WienerEstimator::Result estimate_by_wiener_filter(Subframe subframe, float origin, const Scattering* known,
                                                    ChannelEstimate& estimate) {
    for (int h = 0; h < 2; ++h) {
      for (const DmrsBlock block : pilots_.half(h).blocks) {
        if (h == 1 && pilots_.half(0).prbs[block.first]) continue;
        for (int layer = 0; layer < pilots_.layers(); ++layer) add_to_wiener_filter(layer, block);
      }
    }
    // Half the span of delays that the pilots' spacing tells apart. The halves double it where they are staggered.
    constexpr int subcarrier_khz = 15;
    const auto lowest_pilot = [&](int h) { return pilots_.layout(0, h).offsets(1)[0]; };
    const bool staggered = !pilots_.half(1).blocks.empty() && lowest_pilot(0) != lowest_pilot(1);
    const float reach_us = (staggered ? 2.0F : 1.0F) * 1e3F / (2 * subcarrier_khz * pilots_.spacing());
    return wiener_.estimate({{1, cell_.downlink_symbols(subframe)}, origin, reach_us, known}, estimate);
  }

  Cell cell_;
  DmrsPilots pilots_;
  DmrsSmoother smoother_;
  AlignedVector<Sample> ramp_;  // The phase slope that the timing error gives.
  WienerEstimator wiener_;
  int until_check_ = 0;
};

DmrsEstimator::DmrsEstimator(const Cell& cell, int antennas) : work_(std::make_unique<Work>(cell, antennas)) {}
DmrsEstimator::DmrsEstimator(DmrsEstimator&&) noexcept = default;
DmrsEstimator& DmrsEstimator::operator=(DmrsEstimator&&) noexcept = default;
DmrsEstimator::~DmrsEstimator() = default;

void DmrsEstimator::reconfigure(const Cell& cell) { work_->reconfigure(cell); }

void DmrsEstimator::estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                             ChannelEstimate& estimate, const Amplitudes& amplitudes, const ChannelEstimate* crs) {
  const StageTimer timer(Stage::estimation);
  work_->estimate(grid, subframe, allocation, amplitudes, crs, estimate);
}

}  // namespace lte_relay::phy
