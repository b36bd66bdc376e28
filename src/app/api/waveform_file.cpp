#include "app/api/waveform_file.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <cerrno>
#include <cstring>

#include "core/errors.hpp"

namespace lte_relay::api {

WaveformFile::WaveformFile(const Waveform& waveform, const Poll& poll) {
  const auto& [shape, values] = waveform.samples;
  if (shape.size() != 2 || shape[0] < 1 || shape[0] > max_antennas || values.empty() ||
      values.size() != shape[0] * shape[1]) {
    throw InputError(
        fmt::format("the samples have the shape ({}), but must have (antennas, samples), with 1 to {} antennas",
                    fmt::join(shape, ", "), max_antennas));
  }
  if (!(waveform.sample_rate_hz >= 1.1e6 && waveform.sample_rate_hz <= 1e9)) {
    throw InputError(fmt::format("sample_rate_hz: {} will not do; give 1.1e6 to 1e9", waveform.sample_rate_hz));
  }
  const auto fail = [] { throw JobError(fmt::format("cannot hold a copy of the samples: {}", std::strerror(errno))); };
  file_.reset(fdopen(memfd_create("lte-relay", MFD_CLOEXEC), "w+b"));
  if (!file_) fail();

  constexpr std::size_t block_length = 1 << 16;
  const std::size_t channels = shape[0];
  const std::size_t length = shape[1];
  std::vector<Sample> interleaved;
  for (std::size_t first = 0; first < length; first += block_length) {
    if (poll) poll();
    interleaved.resize(channels * std::min(block_length, length - first));
    for (std::size_t channel = 0; channel < channels; ++channel) {
      const Sample* next = &values[channel * length + first];
      for (std::size_t i = channel; i < interleaved.size(); i += channels) interleaved[i] = *next++;
    }
    if (std::fwrite(interleaved.data(), sizeof(Sample), interleaved.size(), file_.get()) != interleaved.size()) fail();
  }
  if (std::fflush(file_.get()) != 0) fail();
  recording_ = {.name = "the samples",
                .data_path = fmt::format("/proc/self/fd/{}", fileno(file_.get())),
                .info = {waveform.sample_rate_hz, static_cast<int>(channels)},
                .segments = {{.length = static_cast<SampleCount>(length)}}};
}

}  // namespace lte_relay::api
