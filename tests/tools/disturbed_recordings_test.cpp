// decode on recordings that are off the centre, clipped, or not of the type that they are said to be.
#include <gmock/gmock.h>

#include "dsp/mixer.hpp"
#include "dsp/resampler.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/plain_events.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using radio::SampleFormat;
using testing::HasSubstr;
using testing::Not;

class DisturbedRecordings : public testing::Test {
 protected:
  DisturbedRecordings() {
    radio::SigmfReader reader(source + "capture.sigmf-meta");
    samples.resize(reader.length());
    reader.read(0, SignalView(samples));
  }

  void save(SampleFormat format) const {
    std::string raw(samples.size() * bytes_of(format), 0);
    encode_samples(format, 1, ConstSignalView(samples), raw);
    folder.write("raw", raw);
  }

  [[nodiscard]] Outcome decode(SampleFormat named, std::vector<std::string> words = {}) const {
    words.insert(words.begin(), {"decode", folder.path("raw"), "--config", source + "config.yaml", "--format",
                                 std::string(name_of(named)), "--rate", std::to_string(rate_hz)});
    return run_program(words);
  }

  [[nodiscard]] std::string traffic(std::vector<std::string> words = {}) const {
    const Outcome outcome = decode(SampleFormat::cf32_le, std::move(words));
    EXPECT_THAT(outcome.out, HasSubstr(R"("crc":true)")) << outcome.err;
    return plain_events(outcome.out.substr(outcome.out.find('\n') + 1));
  }

  void shift(double hz) {
    dsp::rotate(samples, 1, 0, hz / rate_hz, samples);
    save(SampleFormat::cf32_le);
  }

  std::string source = "tests/data/fdd-mimo-4port-diversity/";
  TemporaryFolder folder;
  std::vector<Sample> samples;
  double rate_hz = 3.84e6;
};

TEST_F(DisturbedRecordings, ACellIsFound200KhzOffAndFurtherWithTheAdvisedOffset) {
  const dsp::Resampler resampler(rate_hz, 10e6, 3e6);
  samples.insert(samples.begin(), -resampler.first_input(0), Sample{});
  std::vector<Sample> wide(resampler.first_output(std::ssize(samples) - 2 * resampler.taps()));
  resampler.resample(samples, 0, wide);
  samples = wide;
  rate_hz = 10e6;
  shift(0);
  const std::string clean = traffic();
  shift(-200e3);
  EXPECT_EQ(traffic(), clean);

  shift(-2.8e6);
  const Outcome refused = decode(SampleFormat::cf32_le);
  EXPECT_EQ(refused.status, 1);
  const std::string advice = "give --offset ";
  ASSERT_THAT(refused.err, HasSubstr(advice));
  EXPECT_NEAR(std::stod(refused.err.substr(refused.err.find(advice) + advice.size())), -3e6, 5e3);
  EXPECT_EQ(traffic({"--offset", "-3e6"}), clean);
  EXPECT_EQ(traffic({"--offset", "-2.85e6"}), clean);
  EXPECT_EQ(decode(SampleFormat::cf32_le, {"--offset", "6e6"}).status, 2);
}

TEST_F(DisturbedRecordings, AWrongTypeIsNamedRatherThanARate) {
  using enum SampleFormat;
  const auto formats = {cf32_le, cf64_le, ci32_le, ci24_le, ci16_le, ci16_be, ci8, cu8};
  shift(1e3);  // So that the wider types use all their bits.
  for (const SampleFormat actual : formats) {
    save(actual);
    for (const SampleFormat named : formats) {
      const std::string log = decode(named).err;
      EXPECT_EQ(log.find("give --format " + std::string(name_of(actual))) != std::string::npos, named != actual)
          << name_of(actual) << " as " << name_of(named) << ": " << log;
    }
  }
}

TEST_F(DisturbedRecordings, ClippingIsNamedAtAnyLevel) {
  shift(1e3);
  EXPECT_THAT(decode(SampleFormat::cf32_le).err, Not(HasSubstr("clipped")));
  const float limit = 0.6F * std::ranges::max(samples, {}, [](Sample x) { return x.real(); }).real();
  for (Sample& x : samples) x = {std::clamp(x.real(), -limit, limit), std::clamp(x.imag(), -limit, limit)};
  for (const SampleFormat format : {SampleFormat::cf32_le, SampleFormat::ci16_le, SampleFormat::cu8}) {
    save(format);
    EXPECT_THAT(decode(format).err, HasSubstr("clipped")) << name_of(format);
  }
}

}  // namespace
}  // namespace lte_relay::test
