#include "radio/sigmf/recorder.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>

#include "core/errors.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using WhenFull = Recorder::WhenFull;

class ThreadsRecorder : public testing::Test {
 protected:
  static Sample value_at(SampleCount at, int channel) {
    return {static_cast<float>(at + 1), static_cast<float>(channel)};
  }

  static void add(Recorder& recorder, SampleCount at, int length, WhenFull when_full) {
    Signal samples(2, length);
    for (int channel = 0; channel < 2; ++channel) {
      for (int i = 0; i < length; ++i) samples[channel][i] = value_at(at + i, channel);
    }
    recorder.add(at, samples.view(), when_full);
  }

  test::TemporaryFolder folder;
  std::string path = folder.path("a.sigmf-meta");
  std::string data_path = folder.path("a.sigmf-data");
  RecordingInfo info{.sample_rate_hz = 1e6, .channels = 2};
};

TEST_F(ThreadsRecorder, EverySampleKeepsItsPlaceThroughASmallQueue) {
  Recorder recorder(path, info, Existing::refuse, 3);
  add(recorder, 10, 20'000, WhenFull::wait);
  add(recorder, 20'500, 1, WhenFull::wait);
  recorder.finish();

  SigmfReader reader(path);
  ASSERT_EQ(reader.length(), 20'501);
  Signal read(2, 20'501);
  reader.read(0, read.view());
  for (int at = 0; at < read.length(); ++at) {
    ASSERT_EQ(read[1][at], (at >= 10 && at < 20'010) || at == 20'500 ? value_at(at, 1) : Sample{}) << at;
  }
}

// The disk is a pipe that nobody reads until the samples have been added.
TEST_F(ThreadsRecorder, AStalledDiskCostsSamplesAndNoTime) {
  ASSERT_EQ(mkfifo(data_path.c_str(), 0600), 0);
  const int pipe = open(data_path.c_str(), O_RDONLY | O_NONBLOCK);
  std::size_t bytes = 0;
  std::jthread reader;
  {
    Recorder recorder(path, info, Existing::replace, 3);
    for (int i = 0; i < 200; ++i) add(recorder, 1000 * i, 1000, WhenFull::drop);
    EXPECT_GT(recorder.dropped(), 100'000);
    fcntl(pipe, F_SETFL, 0);
    reader = std::jthread([&] {
      std::array<char, 65536> buffer{};
      for (ssize_t count = 1; count > 0; bytes += count) count = read(pipe, buffer.data(), buffer.size());
    });
    recorder.finish();
  }
  reader.join();
  close(pipe);
  EXPECT_EQ(bytes, 200'000 * 2 * sizeof(Sample));
}

TEST_F(ThreadsRecorder, AFullDiskIsReportedAtTheEnd) {
  std::filesystem::create_symlink("/dev/full", data_path);
  Recorder recorder(path, info, Existing::replace, 3);
  add(recorder, 0, 20'000, WhenFull::wait);
  EXPECT_THAT([&] { recorder.finish(); }, ThrowsMessage<JobError>(HasSubstr("a.sigmf-data: cannot be written")));
}

TEST_F(ThreadsRecorder, AnOlderRecordingIsKept) {
  folder.write("a.sigmf-meta", "older");
  EXPECT_THAT([&] { Recorder(path, info, Existing::refuse); }, ThrowsMessage<InputError>(HasSubstr("exists")));
  EXPECT_EQ(std::filesystem::file_size(path), 5);
}

}  // namespace
}  // namespace lte_relay::radio
