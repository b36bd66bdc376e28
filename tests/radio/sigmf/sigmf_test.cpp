#include "radio/sigmf/sigmf.hpp"

#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "radio/sigmf/file_radio.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Sigmf : public testing::Test {
 protected:
  std::string recording(const std::string& global, const std::string& data) const {
    folder.write("a.sigmf-data", data);
    return folder.write("a.sigmf-meta", R"({"global": {)" + global + "}}");
  }

  static std::string of_type(const std::string& datatype) {
    return R"("core:sample_rate": 1920000, "core:datatype": ")" + datatype + '"';
  }

  static std::vector<Sample> read(const std::string& path, SampleCount at, int length, int channel = 0) {
    SigmfReader reader(path);
    Signal signal(reader.info().channels, length);
    std::ranges::fill(signal[channel], Sample(99));
    reader.read(at, signal.view());
    return {signal[channel].begin(), signal[channel].end()};
  }

  test::TemporaryFolder folder;
};

TEST_F(Sigmf, EachDatatypeHasFullScaleOne) {
  EXPECT_THAT(read(recording(of_type("ci8"), "\x40\x80"), 0, 1), ElementsAre(Sample(0.5, -1)));
  EXPECT_THAT(read(recording(of_type("cu8"), "\xff\x00"s), 0, 1), ElementsAre(Sample(127.5 / 128, -127.5 / 128)));
  EXPECT_THAT(read(recording(of_type("ci16_le"), "\0\x40\0\x80"s), 0, 1), ElementsAre(Sample(0.5, -1)));
  EXPECT_THAT(read(recording(of_type("cf32_le"), "\0\0\0\x3f\0\0\x80\xbf"s), 0, 1), ElementsAre(Sample(0.5, -1)));
}

TEST_F(Sigmf, ChannelsAreInterleavedAndWhatIsNotThereIsZero) {
  const std::string path = recording(of_type("ci8") + R"(, "core:num_channels": 2)", "\1\1\x40\0\1\1\0\x40\1"s);
  EXPECT_THAT(read(path, -1, 4, 1), ElementsAre(Sample(), Sample(0.5), Sample(0, 0.5), Sample()));
  EXPECT_THAT(read(recording(of_type("cf32_le"), "\0\0\xc0\x7f\0\0\0\x3f"s), 0, 1), ElementsAre(Sample()));  // NaN.
}

TEST_F(Sigmf, BadFilesAreRefusedWithTheirCause) {
  const auto expect_refusal = [](const std::string& path, const char* cause) {
    EXPECT_THAT([&] { SigmfReader{path}; }, ThrowsMessage<InputError>(HasSubstr(cause)));
  };
  expect_refusal(folder.path("none.sigmf-meta"), "No such file");
  expect_refusal(folder.write("a.bin", "abcd"), "has no .sigmf-meta file; for raw samples give --format and --rate");
  expect_refusal(folder.write("b.sigmf-meta", "{"), "not JSON");
  expect_refusal(folder.write("b.sigmf-meta", "[]"), "global is missing");
  expect_refusal(folder.write("b.sigmf-meta", R"({"global": {)" + of_type("ci8") + "}}"), "b.sigmf-data");
  expect_refusal(recording(of_type("ri16_be"), "abcd"), "ri16_be");
  expect_refusal(recording(R"("core:datatype": "ci8", "core:sample_rate": 1.92)", "ab"), "core:sample_rate is 1.92");
  expect_refusal(recording(of_type("ci8") + R"(, "core:num_channels": 0)", "ab"), "core:num_channels");
  expect_refusal(recording(of_type("ci8"), "a"), "no samples");
  EXPECT_THROW(SigmfWriter(folder.path("none/a.sigmf-meta"), {}), InputError);
}

TEST_F(Sigmf, WriterFillsGapsDropsTheLateAndSaturates) {
  const std::string path = folder.path("out.sigmf-meta");
  SigmfWriter writer(path, {.sample_rate_hz = 3.84e6, .frequency_hz = 2.68e9, .format = SampleFormat::ci8});
  std::vector<Sample> samples = {0.25, {2, -2}};
  writer.write(-1, SignalView(samples));
  writer.write(20'000, SignalView(samples));
  EXPECT_EQ(SigmfReader(path).length(), 20'002);
  EXPECT_EQ(SigmfReader(path).info().frequency_hz, 2.68e9);
  EXPECT_THAT(read(path, 0, 2), ElementsAre(Sample(127. / 128, -1), Sample()));
  EXPECT_EQ(read(path, 0, 20'001).back(), Sample(0.25));
}

TEST_F(Sigmf, FileRadioEndsWithItsRecordingAndRecordsWhatItSends) {
  FileRadio radio(open_recording(recording(of_type("ci8"), "\x10\0\x20\0\x40\0"s)));
  radio.record_to(folder.path("out.sigmf-meta"));
  std::vector<Sample> samples(2);
  EXPECT_TRUE(radio.receive(0, SignalView(samples)));
  radio.transmit(1, SignalView(samples));
  EXPECT_FALSE(radio.receive(2, SignalView(samples)));
  EXPECT_THAT(samples, ElementsAre(Sample(0.5), Sample()));
  EXPECT_THAT(read(folder.path("out.sigmf-meta"), 0, 3), ElementsAre(Sample(), Sample(0.125), Sample(0.25)));
}

}  // namespace
}  // namespace lte_relay::radio
