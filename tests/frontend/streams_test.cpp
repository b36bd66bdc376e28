#include <gtest/gtest.h>

#include <numbers>
#include <vector>

#include "bench_radios.hpp"
#include "dsp/reductions.hpp"
#include "frontend/receive_stream.hpp"
#include "frontend/transmit_stream.hpp"
#include "lab/channel/noise.hpp"

namespace lte_relay::frontend {
namespace {

constexpr Cell cell{.prb = 6};
constexpr int length = cell.samples_per_subframe();
constexpr Ticks period = cell.sample_period();

Waveform tone(double hz, double amplitude = 1) {
  return [=](double seconds) { return Sample(std::polar(amplitude, 2 * std::numbers::pi * hz * seconds)); };
}

Signal subframe_of(const Waveform& waveform, Ticks start) {
  Signal signal(1, length);
  for (int i = 0; i < length; ++i) signal[0][i] = waveform(to_seconds(start + i * period));
  return signal;
}

float worst_error(std::span<const Sample> samples, const Waveform& waveform, double start_s, double rate_hz) {
  float worst = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    worst = std::max(worst, std::abs(samples[i] - waveform(start_s + i / rate_hz)));
  }
  return worst;
}

class Streams : public testing::TestWithParam<double> {};
INSTANTIATE_TEST_SUITE_P(AtRadioRate, Streams, testing::Values(1.92e6, 1.6e6, 2.5e6, 7.68e6));

TEST_P(Streams, ReadsSlipAndSkipWithoutAJumpInTimeOrPhase) {
  BenchRadio radio(GetParam(), tone(315e3));
  ReceiveStream stream(radio, cell);
  stream.set_carrier_offset(20e3);
  Signal samples(1, length);
  Ticks start{};
  for (const int slip : {0, 0, -1, 1, -30, 5000, 0}) {
    start += subframe_duration + slip * period;
    ASSERT_TRUE(stream.read(start + period / 3, samples.view()));
    EXPECT_LT(worst_error(samples[0], tone(295e3), to_seconds(start), cell.sample_rate_hz()), 2e-3) << slip;
    EXPECT_NEAR(to_seconds(stream.ready_at(start)) - radio.now() / GetParam(), 1e-8, 1.1e-8);
  }
}

TEST_P(Streams, ALaterStreamHearsZerosWhereTheRadioHasPassed) {
  BenchRadio radio(GetParam(), tone(300e3));
  Signal samples(1, length);
  ASSERT_TRUE(ReceiveStream(radio, cell).read({}, samples.view()));
  ASSERT_TRUE(ReceiveStream(radio, cell).read(subframe_duration / 2, samples.view()));
  EXPECT_EQ(dsp::energy(samples[0].first(900)), 0);
  EXPECT_NEAR(dsp::energy(samples[0].last(800)), 800, 2);
}

TEST_P(Streams, WritesAreScaledAndShiftedAndGapsAreSilent) {
  BenchRadio radio(GetParam());
  TransmitStream stream(radio, cell);
  stream.set_carrier_offset(20e3);
  const Ticks ms = subframe_duration;
  for (const Ticks start : {1 * ms, 2 * ms, 3 * ms - period, 6 * ms, 7 * ms + period}) {
    stream.write(start, subframe_of(tone(300e3), start).view());
  }
  stream.flush();
  const Waveform wanted = tone(320e3, transmit_scale);
  EXPECT_LT(worst_error(radio.sent_between(1.1e-3, 3.9e-3), wanted, 1.1e-3, GetParam()), 3e-4);
  EXPECT_EQ(dsp::energy(radio.sent_between(4.1e-3, 5.9e-3)), 0);
  EXPECT_LT(worst_error(radio.sent_between(7.1e-3, 7.9e-3), wanted, 7.1e-3, GetParam()), 3e-4);
  EXPECT_GE(radio.sent.size(), 8e-3 * GetParam());
}

TEST_P(Streams, TheGateMutesAndCountsWhatIsSentWhileWeMustListen) {
  for (const bool enabled : {true, false}) {
    BenchRadio radio(GetParam());
    HalfDuplexGate gate;
    gate.set_enabled(enabled);
    TransmitStream stream(radio, cell, &gate);
    gate.protect({to_ticks(1e-3), to_ticks(1.5e-3)});
    stream.write({}, subframe_of(tone(300e3), {}).view());
    EXPECT_EQ(gate.violations(), 0);
    stream.write(subframe_duration, subframe_of(tone(300e3), subframe_duration).view());
    EXPECT_EQ(gate.violations(), 1);
    EXPECT_EQ(dsp::energy(radio.sent_between(1e-3, 1.5e-3)) == 0, enabled);
    EXPECT_NE(radio.sent_between(0, 1e-3).back(), Sample{});
    EXPECT_NE(radio.sent_between(1.5e-3, 1.6e-3).front(), Sample{});
  }
}

TEST_P(Streams, WhatOurTransmitterDrownedDoesNotRingIntoTheRest) {
  const Waveform wanted = tone(300e3);
  BenchRadio radio(GetParam(),
                   [&](double seconds) { return seconds < 1.2e-3 ? 1e4F * wanted(seconds) : wanted(seconds); });
  HalfDuplexGate gate;
  gate.drown({{}, to_ticks(1.201e-3)});
  Signal samples(1, length);
  ASSERT_TRUE(ReceiveStream(radio, cell, &gate).read(subframe_duration, samples.view()));
  EXPECT_EQ(dsp::energy(samples[0].first(300)), 0);
  EXPECT_LT(worst_error(samples[0], tone(0, 0), 0, 1), 1.2);
  EXPECT_NEAR(dsp::energy(samples[0].last(1400)), 1400, 3);
}

TEST_P(Streams, APackedRadioIsHeardAsItsFloatsWouldBe) {
  const Waveform heard = [wanted = tone(315e3, 0.3)](double seconds) { return wanted(seconds) + Sample(0.2, -0.1); };
  BenchRadio floats(GetParam(), heard);
  PackedBenchRadio packed(GetParam(), heard);
  HalfDuplexGate gate;
  gate.drown({to_ticks(3.5e-3), to_ticks(3.6e-3)});
  gate.drown({to_ticks(3.2e-3), to_ticks(3.55e-3)});
  std::array streams = {ReceiveStream(floats, cell, &gate), ReceiveStream(packed, cell, &gate)};
  Signal samples(2, length);
  Ticks start{};
  for (const int slip : {0, -30, 1, 5000, 0}) {
    start += subframe_duration + slip * period;
    for (const int i : {0, 1}) {
      streams[i].set_carrier_offset(20e3);
      ASSERT_TRUE(streams[i].fetch(start));
      ASSERT_TRUE(streams[i].read(start, SignalView(samples[i])));
    }
    for (int i = 0; i < length; ++i) ASSERT_LT(std::abs(samples[1][i] - samples[0][i]), 1e-4) << slip << " " << i;
  }
  EXPECT_LT(worst_error(samples[1], tone(295e3, 0.3), to_seconds(start), cell.sample_rate_hz()), 2e-3);
}

TEST(ReceiveStream, WhatAPackedRadioLostIsZerosWhateverItsOffset) {
  PackedBenchRadio radio(cell.sample_rate_hz(), [wanted = tone(300e3, 0.3)](double s) { return wanted(s) + 0.2F; });
  radio.lost_piece = 1;
  Signal samples(1, length);
  ASSERT_TRUE(ReceiveStream(radio, cell).read({}, samples.view()));
  constexpr int piece = PackedBenchRadio::piece_length;
  EXPECT_EQ(dsp::energy(samples[0].subspan(piece, piece)), 0);
  EXPECT_LT(worst_error(samples[0].first(piece), tone(300e3, 0.3), 0, cell.sample_rate_hz()), 1e-3);
}

TEST_P(Streams, APackedRadioIsSentWhatAnyOtherIs) {
  BenchRadio floats(GetParam());
  PackedBenchRadio packed(GetParam());
  for (radio::Radio* radio : std::array<radio::Radio*, 2>{&floats, &packed}) {
    TransmitStream stream(*radio, cell);
    stream.set_carrier_offset(20e3);
    for (const Ticks start : {Ticks{}, subframe_duration + 3 * period, 3 * subframe_duration}) {
      const SignalView room = stream.room(1, length);
      std::ranges::copy(subframe_of(tone(300e3), start)[0], room[0].begin());
      stream.send(start, room, Content::any);
    }
    stream.flush();
  }
  ASSERT_EQ(packed.floats.sent.size(), floats.sent.size());
  for (std::size_t i = 0; i < floats.sent.size(); ++i)
    ASSERT_LT(std::abs(packed.floats.sent[i] - floats.sent[i]), 1e-6);
  EXPECT_LT(worst_error(floats.sent_between(3.1e-3, 3.9e-3), tone(320e3, transmit_scale), 3.1e-3, GetParam()), 3e-4);
}

// A subcarrier of its own in each symbol.
Signal symbols_of(const Cell& width) {
  Signal samples(1, width.samples_per_subframe());
  for (int l = 0; l < width.symbols_per_subframe(); ++l) {
    for (int i = width.symbol_start(l); i < samples.length(); ++i) {
      samples[0][i] = Sample(std::polar(1.0, l + 2 * std::numbers::pi * (5 * l - 35) * i / width.fft_size()));
    }
  }
  return samples;
}

TEST_P(Streams, ASubframeMayBeSentInSlotsAndWithoutItsSilentEnd) {
  const int slot = length / 2;
  const int sounding = cell.symbol_start(9);
  Signal samples = symbols_of(cell);
  samples.view().slice(sounding, length - sounding).clear();
  BenchRadio whole(GetParam());
  TransmitStream(whole, cell).write(subframe_duration, samples.view(), Content::symbols);
  BenchRadio in_parts(GetParam());
  TransmitStream stream(in_parts, cell);
  stream.write(subframe_duration, samples.view().slice(0, slot), Content::symbols);
  stream.write(subframe_duration + slot * period, samples.view().slice(slot, sounding - slot), Content::symbols);
  stream.flush();
  EXPECT_LT(in_parts.sent.size(), 1.75e-3 * GetParam());
  in_parts.sent.resize(whole.sent.size());
  for (std::size_t i = 0; i < whole.sent.size(); ++i) ASSERT_LT(std::abs(in_parts.sent[i] - whole.sent[i]), 1e-6) << i;
}

TEST_P(Streams, AFetchedSubframeMayBeReadInPartsWhichLoseTheOffsetOfTheLast) {
  const Waveform wanted = tone(300e3, 0.3);
  PackedBenchRadio radio(GetParam(), [&](double seconds) { return wanted(seconds) + 0.2F; });
  ReceiveStream stream(radio, cell);
  stream.set_carrier_offset(20e3);
  Signal samples(1, cell.fft_size());
  for (const Ticks start : {subframe_duration, 2 * subframe_duration}) {
    ASSERT_TRUE(stream.fetch(start));
    for (int l = 0; l < cell.symbols_per_subframe(); ++l) {
      const Ticks window = start + (cell.symbol_start(l) + 7) * period;
      ASSERT_TRUE(stream.read(window, samples.view()));
      const double phase_s = to_seconds(window) + to_seconds(subframe_duration + 7 * period) * 20e3 / 280e3;
      const float error = worst_error(samples[0], tone(280e3, 0.3), phase_s, cell.sample_rate_hz());
      EXPECT_NEAR(error, start == subframe_duration ? 0.2 : 0, 5e-3) << l;
    }
  }
}

TEST(Streams, AReducedRateKeepsTheLevelOfAResourceElement) {
  constexpr double rate_hz = 5.76e6;
  const Cell reduced = sampled_for(rate_hz, {.prb = 25});
  ASSERT_EQ(reduced.fft_size(), 384);
  EXPECT_EQ(sampled_for(rate_hz, {.prb = 15}).fft_size(), 256);
  EXPECT_EQ(sampled_for(7.68e6, reduced).fft_size(), 512);

  // Unitary transforms make a tone of 1 / sqrt(N) of a resource element of 1.
  Signal samples(1, reduced.samples_per_subframe());
  for (int i = 0; i < samples.length(); ++i) samples[0][i] = tone(300e3, 1 / std::sqrt(384))(i / rate_hz);
  BenchRadio radio(rate_hz, tone(300e3, 1 / std::sqrt(512)));
  TransmitStream(radio, reduced).write({}, samples.view());
  EXPECT_NEAR(std::abs(radio.sent[1000]) * std::sqrt(512), transmit_scale, 1e-3);
  ASSERT_TRUE(ReceiveStream(radio, reduced).read({}, samples.view()));
  EXPECT_NEAR(std::abs(samples[0][1000]) * std::sqrt(384), 1, 1e-3);
}

TEST(ChannelFilter, FilteringOnlyTheStepsBetweenSymbolsIsAsGoodAsFilteringAll) {
  for (const Cell width : {Cell{.prb = 6}, Cell{.cyclic_prefix = CyclicPrefix::extended, .prb = 25}}) {
    const Signal samples = symbols_of(width);
    ChannelFilter all(width, 1);
    ChannelFilter steps(width, 1);
    for (const int missing : {0, 1, 130, samples.length() - 3, 0}) {
      Signal wanted(1, all.delay() + samples.length() - missing);
      std::ranges::copy(samples[0].subspan(missing), &wanted[0][all.delay()]);
      Signal made = wanted;
      all.filter(wanted.view(), Content::any);
      steps.filter(made.view(), Content::symbols, missing);
      for (int i = 0; i < samples.length() - missing; ++i) ASSERT_LT(std::abs(made[0][i] - wanted[0][i]), 2e-3) << i;
    }
  }
}

void remove_dc(DcEstimator& estimator, std::span<Sample> samples) {
  estimator.add(0, samples);
  estimator.finish();
  dsp::mix_in(samples, estimator.offset(), {}, samples);
}

TEST(DcEstimator, TakesASpikeOutButLeavesACleanSignalAndZerosAlone) {
  for (const Sample spike : {Sample{}, Sample{3, -1}}) {
    DcEstimator estimator(cell.sample_rate_hz());
    channel::Noise noise(1);
    for (int subframe = 0; subframe < 40; ++subframe) {
      std::vector<Sample> clean(length);
      noise.add(1, clean);
      std::vector<Sample> samples = clean;
      for (Sample& sample : samples) sample += spike;
      std::fill_n(samples.begin(), 200, Sample{});
      remove_dc(estimator, samples);
      EXPECT_EQ(samples[100], Sample{});
      EXPECT_LE(std::abs(samples[1000] - clean[1000]), spike == Sample{} ? 0 : 0.07 / std::sqrt(subframe + 1));
    }
  }
}

TEST(DcEstimator, CarriesNoOffsetFromLoudSubframesIntoQuietOnes) {
  DcEstimator estimator(cell.sample_rate_hz());
  channel::Noise noise(3);
  for (int subframe = 0; subframe < 200; ++subframe) {
    const bool loud = subframe % 4 != 0;
    std::vector<Sample> samples(length, loud ? 1 : 0);
    noise.add(loud ? 1e4 : 1, samples);
    remove_dc(estimator, samples);
    EXPECT_LT(loud ? 0 : std::abs(dsp::sum(samples)) / length, 0.07) << subframe;
  }
}

TEST(DcEstimator, FollowsAJumpAtOnce) {
  DcEstimator estimator(cell.sample_rate_hz());
  channel::Noise noise(2);
  for (int subframe = 0; subframe < 40; ++subframe) {
    std::vector<Sample> samples(length, subframe < 30 ? 3 : -1);
    noise.add(1, samples);
    remove_dc(estimator, samples);
    EXPECT_LT(std::abs(dsp::sum(samples)) / length, 0.07) << subframe;
  }
}

}  // namespace
}  // namespace lte_relay::frontend
