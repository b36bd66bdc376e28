#include "l1/phy/uplink/pusch_equaliser.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/uplink/pusch_equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "l1/phy/common/complex_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

// The last vector overlaps the one before.
float equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise, std::span<Sample> output) {
  const int length = received.length();
  if (length < lanes) return plain::equalise_sc_fdma(received, channel, noise, output);
  struct Rows {
    const Sample* received;
    const Sample* mean;
    const Sample* slope;
  };
  BoundedVector<Rows, max_antennas> antennas;
  for (int a = 0; a < received.channels(); ++a) {
    antennas.push_back({received[a].data(), channel.mean[a].data(), channel.slope[a].data()});
  }
  const float time = channel.time;
  Floats inverses = all(0.0F);
  for (int next = 0; next < length; next += lanes) {
    const int k = std::min(next, length - lanes);
    Complex sum = all(Sample{});
    Floats power = all(noise);
    for (const Rows& rows : antennas) {
      Complex h = load(rows.mean + k);
      if (time != 0) h = add_product(h, load(rows.slope + k), all(time));
      sum = add_conj_product(sum, h, load(rows.received + k));
      power = add_norm(power, h);
    }
    const Floats inverse = all(1.0F) / power;
    store(sum * inverse, &output[k]);
    inverses = inverses + (k == next ? inverse : hn::IfThenZeroElse(hn::FirstN(FloatTag{}, next - k), inverse));
  }
  return noise * hn::GetLane(hn::SumOfLanes(FloatTag{}, inverses));
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

float plain::equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise,
                              std::span<Sample> output) {
  float errors = 0;
  for (int k = 0; k < received.length(); ++k) {
    Sample sum;
    float power = noise;
    for (int antenna = 0; antenna < received.channels(); ++antenna) {
      const Sample h = channel.mean[antenna][k] + channel.time * channel.slope[antenna][k];
      sum += std::conj(h) * received[antenna][k];
      power += std::norm(h);
    }
    output[k] = sum / power;
    errors += noise / power;
  }
  return errors;
}

HWY_EXPORT(equalise_sc_fdma);
float equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise, std::span<Sample> output) {
  return HWY_DYNAMIC_DISPATCH(equalise_sc_fdma)(received, channel, noise, output);
}

}  // namespace lte_relay::phy
#endif
