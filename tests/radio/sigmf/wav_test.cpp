#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using namespace std::string_literals;

constexpr int pcm = 1;
constexpr int ieee_float = 3;
constexpr std::uint32_t no_size = 0xffffffff;

std::string little(std::uint64_t value, int bytes) {
  return {reinterpret_cast<const char*>(&value), std::size_t(bytes)};
}
std::string chunk(const std::string& id, const std::string& body) { return id + little(body.size(), 4) + body; }

std::string format_of(int tag, int channels, int bits, int rate_hz = 30'720'000) {
  const int frame = channels * bits / 8;
  return little(tag, 2) + little(channels, 2) + little(rate_hz, 4) + little(rate_hz * frame, 4) + little(frame, 2) +
         little(bits, 2);
}

std::string wav(const std::string& format, const std::string& chunks) {
  return chunk("RIFF", "WAVE" + chunk("fmt ", format) + chunks);
}

class Wav : public testing::Test {
 protected:
  Recording open(const std::string& bytes, const RecordingHints& hints = {}) const {
    return open_recording(folder.write("a.wav", bytes), hints);
  }

  std::vector<Sample> last_antenna(const std::string& bytes) const {
    SigmfReader reader(open(bytes));
    EXPECT_EQ(reader.info().sample_rate_hz, 30.72e6);
    Signal signal(reader.info().channels, static_cast<int>(reader.length()));
    reader.read(0, signal.view());
    const auto samples = signal[signal.channels() - 1];
    return {samples.begin(), samples.end()};
  }

  test::TemporaryFolder folder;
  const std::string half_and_minus_one = "\0\x40\0\x80"s;
  const std::string stereo = format_of(pcm, 2, 16);
};

TEST_F(Wav, EachDepthHasFullScaleOne) {
  const auto read = [&](int tag, int bits, const std::string& data) {
    return last_antenna(wav(format_of(tag, 2, bits), chunk("data", data)));
  };
  EXPECT_THAT(read(pcm, 8, "\xff\0"s), ElementsAre(Sample(127.5 / 128, -127.5 / 128)));
  EXPECT_THAT(read(pcm, 16, half_and_minus_one), ElementsAre(Sample(0.5, -1)));
  EXPECT_THAT(read(pcm, 24, "\1\0\x40\xff\xff\xff"s), ElementsAre(Sample(0.5 + 0x1p-23, -0x1p-23)));
  EXPECT_THAT(read(pcm, 32, "\0\0\0\x40\0\0\0\x80"s), ElementsAre(Sample(0.5, -1)));
  EXPECT_THAT(read(ieee_float, 32, "\0\0\0\x3f\0\0\x80\xbf"s), ElementsAre(Sample(0.5, -1)));
}

TEST_F(Wav, OtherChunksAreNoSamples) {
  const std::string chunks =
      chunk("auxi", std::string(68, 'x')) + chunk("data", half_and_minus_one) + chunk("junk", "abcdefgh");
  EXPECT_THAT(last_antenna(wav(stereo, chunks)), ElementsAre(Sample(0.5, -1)));
  EXPECT_THAT(open(wav(stereo, chunks)).warnings, testing::IsEmpty());
}

TEST_F(Wav, FourChannelsInTheExtensibleFormAreTwoAntennas) {
  const std::string format = format_of(0xfffe, 4, 16) + little(22, 2) + little(16, 2) + little(0, 4) +
                             "\1\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71"s;
  EXPECT_THAT(last_antenna(wav(format, chunk("data", "abcd" + half_and_minus_one))), ElementsAre(Sample(0.5, -1)));
}

TEST_F(Wav, Rf64HasItsSizesInAChunkOfTheirOwn) {
  const std::string sizes = chunk("ds64", little(88, 8) + little(4, 8) + little(1, 8) + little(0, 4));
  EXPECT_THAT(last_antenna("RF64" + little(no_size, 4) + "WAVE" + sizes + chunk("fmt ", stereo) + "data" +
                           little(no_size, 4) + half_and_minus_one + chunk("junk", "abcd")),
              ElementsAre(Sample(0.5, -1)));
}

TEST_F(Wav, OneThatWasNeverFinishedIsReadToItsEnd) {
  for (const std::uint32_t size : {0U, no_size, 4000U}) {
    const std::string bytes = wav(stereo, "data" + little(size, 4)) + half_and_minus_one + half_and_minus_one;
    EXPECT_THAT(last_antenna(bytes), ElementsAre(Sample(0.5, -1), Sample(0.5, -1))) << size;
    EXPECT_EQ(open(bytes).warnings.size(), size == 4000 ? 1 : 0) << size;
  }
}

TEST_F(Wav, WhatIsNoIqIsRefusedWithItsCause) {
  const std::string data = chunk("data", half_and_minus_one);
  for (const auto& [bytes, cause] : {std::pair{wav(format_of(pcm, 1, 16), data), "has 1 channel(s)"},
                                     {wav(format_of(6, 2, 8), data), "compressed"},
                                     {wav(format_of(pcm, 2, 16, 30), data), "--rate"},
                                     {wav(stereo, data).substr(0, 30), "damaged"},
                                     {wav(stereo, chunk("data", "")), "a.wav"}}) {
    EXPECT_THAT([&] { open(bytes); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }
  EXPECT_EQ(open(wav(format_of(pcm, 2, 16, 30), data), {.sample_rate_hz = 3e7}).info.sample_rate_hz, 3e7);
}

}  // namespace
}  // namespace lte_relay::radio
