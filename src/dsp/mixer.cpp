#include "dsp/mixer.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numbers>
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/mixer.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each phasor is a table's entry times its block's phasor. Only the latter recurs, and in double, so no error grows.
void rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output) {
  constexpr std::size_t block = 64;
  const hn::CappedTag<float, block> tag;
  std::array<float, block> table_re;
  std::array<float, block> table_im;
  const std::complex<double> sample_turn = std::polar(1.0, 2 * std::numbers::pi * step);
  std::complex<double> block_turn = 1;
  for (std::size_t i = 0; i < block; ++i, block_turn *= sample_turn) {
    table_re[i] = block_turn.real();
    table_im[i] = block_turn.imag();
  }

  const auto* from = reinterpret_cast<const float*>(input.data());
  auto* to = reinterpret_cast<float*>(output.data());
  std::complex<double> phasor = std::polar<double>(gain, 2 * std::numbers::pi * phase);
  std::size_t done = 0;
  for (; done + block <= input.size(); done += block, phasor *= block_turn) {
    const auto p_re = hn::Set(tag, static_cast<float>(phasor.real()));
    const auto p_im = hn::Set(tag, static_cast<float>(phasor.imag()));
    for (std::size_t i = 0; i < block; i += hn::Lanes(tag)) {
      const auto t_re = hn::LoadU(tag, &table_re[i]);
      const auto t_im = hn::LoadU(tag, &table_im[i]);
      const auto w_re = hn::NegMulAdd(p_im, t_im, hn::Mul(p_re, t_re));
      const auto w_im = hn::MulAdd(p_im, t_re, hn::Mul(p_re, t_im));
      auto x_re = hn::Zero(tag);
      auto x_im = hn::Zero(tag);
      hn::LoadInterleaved2(tag, from + 2 * (done + i), x_re, x_im);
      hn::StoreInterleaved2(hn::NegMulAdd(x_im, w_im, hn::Mul(x_re, w_re)), hn::MulAdd(x_im, w_re, hn::Mul(x_re, w_im)),
                            tag, to + 2 * (done + i));
    }
  }
  for (std::size_t i = 0; done + i < input.size(); ++i) {
    output[done + i] = input[done + i] * (Sample(phasor) * Sample(table_re[i], table_im[i]));
  }
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::dsp {

HWY_EXPORT(rotate);
void rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output) {
  assert(output.size() >= input.size());
  HWY_DYNAMIC_DISPATCH(rotate)(input, gain, phase, step, output);
}

void plain::rotate(std::span<const Sample> input, float gain, double phase, double step, std::span<Sample> output) {
  for (std::size_t i = 0; i < input.size(); ++i) {
    output[i] = input[i] * Sample(std::polar<double>(gain, 2 * std::numbers::pi * (phase + i * step)));
  }
}

void Mixer::mix(SampleCount at, std::span<const Sample> input, float gain, std::span<Sample> output) {
  phase_ = std::remainder(phase_ + step_ * static_cast<double>(at - anchor_), 1.0);
  anchor_ = at;
  step_ = wanted_step_;
  rotate(input, gain, phase_, step_, output);
}

}  // namespace lte_relay::dsp
#endif
