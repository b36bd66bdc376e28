#include "phy/pusch_equaliser.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/pusch_equaliser.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

float equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise, std::span<Sample> output) {
  const hn::ScalableTag<float> tag;
  const int lanes = hn::Lanes(tag);
  const auto time = hn::Set(tag, channel.time);
  auto errors = hn::Zero(tag);
  int k = 0;
  for (; k + lanes <= received.length(); k += lanes) {
    auto re = hn::Zero(tag);
    auto im = hn::Zero(tag);
    auto power = hn::Set(tag, noise);
    for (int antenna = 0; antenna < received.channels(); ++antenna) {
      decltype(re) h_re, h_im, slope_re, slope_im, y_re, y_im;
      hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&channel.mean[antenna][k]), h_re, h_im);
      hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&channel.slope[antenna][k]), slope_re, slope_im);
      hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&received[antenna][k]), y_re, y_im);
      h_re = hn::MulAdd(time, slope_re, h_re);
      h_im = hn::MulAdd(time, slope_im, h_im);
      re = hn::MulAdd(h_re, y_re, hn::MulAdd(h_im, y_im, re));
      im = hn::MulAdd(h_re, y_im, hn::NegMulAdd(h_im, y_re, im));
      power = hn::MulAdd(h_re, h_re, hn::MulAdd(h_im, h_im, power));
    }
    const auto inverse = hn::Div(hn::Set(tag, 1), power);
    hn::StoreInterleaved2(hn::Mul(re, inverse), hn::Mul(im, inverse), tag, reinterpret_cast<float*>(&output[k]));
    errors = hn::MulAdd(hn::Set(tag, noise), inverse, errors);
  }
  const int rest = received.length() - k;
  const ChannelLine tail{channel.mean.slice(k, rest), channel.slope.slice(k, rest), channel.time};
  return hn::GetLane(hn::SumOfLanes(tag, errors)) +
         plain::equalise_sc_fdma(received.slice(k, rest), tail, noise, output.subspan(k));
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
