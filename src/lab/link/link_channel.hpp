// The propagation and the noise of a link-level test.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"
#include "lab/channel/noise.hpp"
#include "lab/channel/path.hpp"
#include "lab/link/link_case.hpp"

namespace lte_relay::link_sim {

/// The SNR is that of an RE at one receive antenna, when the transmit antennas together give it power 1.
class LinkChannel {
 public:
  LinkChannel(const LinkCase& link, double snr_db, std::uint64_t seed, double delay_s = 0, double offset_hz = 0);

  /// Sends a subframe, and returns what is heard from `late` samples after its start. Subframes come in order.
  SignalView cross(Subframe subframe, ConstSignalView sent, int late = 0);

  /// What a perfect estimator would find in a subframe that was heard on time.
  void true_estimate(Subframe subframe, phy::ChannelEstimate& estimate);

 private:
  struct Interferer {
    double power;
    channel::Path path;
    channel::Noise source;
    channel::Transmission sent{1};
    Signal samples;
  };

  void add_interference(Interferer& other, SampleCount start);

  Cell cell_;
  double noise_power_;
  channel::Transmission sent_;
  channel::Path path_;
  channel::Noise noise_;
  Signal received_;
  std::optional<Interferer> interferer_;
};

}  // namespace lte_relay::link_sim
