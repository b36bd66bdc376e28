// Channel estimation for long echoes and fast fading, on the CRS and on DM-RS alike.
//
// The smoothers of smoothing.hpp and a straight line in time are cheap, and as good as this on most channels. Where
// they leave more of the pilots than noise explains, this takes over. It learns the channel's delay profile and Doppler
// spectrum, and applies the Wiener filter that they give.
#pragma once

#include <memory>

#include "l1/phy/estimation/pilot_filter.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::phy {

/// Owns scratch, and remembers the statistics from one subframe to the next.
class WienerEstimator {
 public:
  /// The pilots from one port at one antenna, in a block of subcarriers.
  struct Block {
    int port = 0;
    int antenna = 0;
    int first = 0;       ///< The block's first subcarrier.
    int kept_begin = 0;  ///< The subcarriers whose estimate it gives.
    int kept_end = 0;
    bool trains = true;   ///< The statistics are learnt from it.
    bool present = true;  ///< It surely holds pilots, and so counts toward the Result.
  };

  struct Task {
    SymbolRange symbols;                ///< Those that the estimate is for.
    float origin = 0;                   ///< Of its time axis.
    float reach_us = 0;                 ///< How far from the receiver's timing the pilots can tell delays apart.
    const Scattering* known = nullptr;  ///< From other pilots. Then nothing is learnt from these.
  };

  struct Result {
    float signal = 0;                         ///< The channel's mean power.
    std::array<float, max_antennas> noise{};  ///< In a pilot.
    std::array<float, max_antennas> error{};  ///< Of the estimate, at an RE.
    float noise_kept = 0;                     ///< The share of the pilots' noise that is still in the estimate.
    Measurement phase_slope;                  ///< This and the next, as make_sync_error() takes them.
    std::optional<Measurement> frequency;
    float window_lead = 0;  ///< As SyncError has it.

    /// Sets the noise and the SyncError. A pilot's noise times the two gains is that of a data RE, and of a pilot RE.
    void describe(const Cell& cell, float data_gain, float pilot_gain, ChannelEstimate& estimate) const;
  };

  /// The most that one subframe has.
  struct Limits {
    int layouts;
    int blocks;
    int pilots_in_block;
    int block_width;
  };

  WienerEstimator(const Cell& cell, Limits limits);

  /// Takes whether the cheap estimate of this subframe fell short, and returns whether to use the Wiener filter. The
  /// answer stays true for 40 subframes, so that a fade does not switch the filter off.
  bool is_needed(bool fell_short);

  /// Returns the room for the block's pilots, in the order of the layout.
  std::span<Sample> add_block(const BlockLayout& layout, const Block& block);

  /// From the blocks that were added since the last call. Sets all of `estimate` but its ports, noise and SyncError.
  Result estimate(const Task& task, ChannelEstimate& estimate);

 private:
  struct Filter {
    PilotFilter filter;
    bool used = false;        // In this subframe.
    bool factorised = false;  // Both for the statistics as they are.
    bool designed = false;
  };
  struct Entry {
    Block block;
    int filter;
    int pilots;  // Where they begin in `pilots_`.
  };
  struct Sums;

  [[nodiscard]] std::span<const Sample> pilots_of(const Entry& entry) const;
  void adopt(const Scattering& scattering);
  PilotFilter& factorised(int index);
  void update_statistics(float reach_us);
  void learn(int steps, float share, float reach_us);
  void resolve_aliases(float least_odds);
  [[nodiscard]] float log_likelihood_across_gap(const Scattering& scattering);
  void add_evidence(int filter, Evidence& evidence);
  [[nodiscard]] float misfit();
  void design(const Task& task, ChannelEstimate& estimate);
  void filter(const Entry& entry, ChannelEstimate& estimate, Sums& sums);
  [[nodiscard]] Result summarise(const Sums& sums, const ChannelEstimate& estimate) const;

  Cell cell_;
  std::vector<Filter> filters_;
  std::vector<Entry> entries_;
  AlignedVector<Sample> pilots_;
  std::unique_ptr<PilotMatrix> scratch_;

  float step_budget_;  // The steps of learning that may be taken at once.
  int subframes_left_ = 0;
  std::optional<Scattering> scattering_;
  Correlations correlations_;
  float settled_misfit_ = 0;  // After the last step of learning.
  std::int64_t age_ = 0;      // Subframes since the channel last changed.
  struct Axis {
    SymbolRange symbols;
    float origin = 0;
    bool still = false;
    bool operator==(const Axis&) const = default;
  } axis_;  // What the filters were designed for.
};

}  // namespace lte_relay::phy
