// Radios that hear a waveform, keep what their first channel sends, and hold both to the rules of a radio.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <vector>

#include "dsp/reductions.hpp"
#include "radio/packed_radio.hpp"

namespace lte_relay::frontend {

using Waveform = std::function<Sample(double seconds)>;

class BenchRadio final : public radio::Radio {
 public:
  explicit BenchRadio(double rate_hz, Waveform heard = {}) : rate_hz_(rate_hz), heard_(std::move(heard)) {}

  [[nodiscard]] double sample_rate_hz() const override { return rate_hz_; }
  [[nodiscard]] int receive_channels() const override { return 1; }
  [[nodiscard]] int transmit_channels() const override { return 2; }
  [[nodiscard]] SampleCount now() const override { return now_; }

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    EXPECT_GE(at, now_);
    for (now_ = at; now_ < at + samples.length(); ++now_) samples[0][now_ - at] = heard_(now_ / rate_hz_);
    return true;
  }

  void transmit(SampleCount at, ConstSignalView samples) override {
    EXPECT_GE(at, std::ssize(sent));
    EXPECT_EQ(dsp::energy(samples[1]), 0);
    sent.resize(at);
    sent.insert(sent.end(), samples[0].begin(), samples[0].end());
  }

  [[nodiscard]] std::span<const Sample> sent_between(double begin_s, double end_s) const {
    return std::span(sent).subspan(std::lround(begin_s * rate_hz_), std::lround((end_s - begin_s) * rate_hz_));
  }

  std::vector<Sample> sent;

 private:
  double rate_hz_;
  Waveform heard_;
  SampleCount now_ = 0;
};

/// The same in 16 bits, which it lends in short pieces.
class PackedBenchRadio final : public radio::PackedRadio {
 public:
  static constexpr int piece_length = 333;

  explicit PackedBenchRadio(double rate_hz, Waveform heard = {}) : floats(rate_hz), heard_(std::move(heard)) {}

  [[nodiscard]] double sample_rate_hz() const override { return floats.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return floats.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return floats.transmit_channels(); }
  [[nodiscard]] SampleCount now() const override { return begin_ + std::ssize(held_); }

  [[nodiscard]] bool receive(SampleCount /*at*/, SignalView /*samples*/) override {
    ADD_FAILURE() << "the samples were copied";
    return false;
  }

  [[nodiscard]] bool hold(SampleCount begin, SampleCount end) override {
    EXPECT_GE(begin, std::exchange(begin_, begin));
    std::vector<Sample> heard;
    for (SampleCount at = begin; at < end; ++at) heard.push_back(heard_(at / sample_rate_hz()));
    held_.resize(heard.size());
    dsp::plain::mix_out(heard, {}, held_);
    return true;
  }

  [[nodiscard]] dsp::ConstPackedView held(SampleCount at, SampleCount end) const override {
    EXPECT_TRUE(begin_ <= at && at < end && end <= now());
    const SampleCount piece = at / piece_length;
    const int length = static_cast<int>(std::min(end, (piece + 1) * piece_length) - at);
    return {&held_[at - begin_], piece == lost_piece ? 0 : 1, length, 0};
  }

  void transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) override {
    Signal rotated(samples.channels(), samples.length());
    for (int channel = 0; channel < samples.channels(); ++channel) {
      dsp::plain::rotate(samples[channel], rotation, rotated[channel]);
    }
    floats.transmit(at, rotated.view());
  }

  BenchRadio floats;  ///< What is sent goes there.
  SampleCount lost_piece = -1;

 private:
  Waveform heard_;
  SampleCount begin_ = 0;
  std::vector<dsp::PackedSample> held_;
};

}  // namespace lte_relay::frontend
