#include "app/runtime/recordings.hpp"

#include <spdlog/spdlog.h>

#include <filesystem>

#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

namespace fs = std::filesystem;

void refuse_own_files(const std::string& path, std::span<const radio::Side> sides) {
  for (const radio::Side& side : sides) {
    for (const std::string& used : {side.settings.file.receive, side.settings.file.transmit}) {
      std::error_code absent;
      if (side.settings.kind != radio::Kind::file || !fs::equivalent(path, used, absent)) continue;
      throw InputError(fmt::format("{} is in use by {}; record to another", path, side.key));
    }
  }
}

}  // namespace

Recordings::Recordings(std::vector<std::string> paths, bool overwrite)
    : paths_(std::move(paths)), existing_(overwrite ? radio::Existing::replace : radio::Existing::refuse) {
  for (const std::string& path : paths_) {
    for (const std::string& file : {path, radio::data_path_of(path)}) {
      std::error_code absent;
      if (overwrite || !fs::exists(fs::symlink_status(file, absent))) continue;
      throw InputError(fmt::format("{} exists; choose another name, or give --overwrite", file));
    }
  }
}

SampleCount Recordings::attach(std::span<const radio::Side> sides, radio::Radios& radios) {
  for (const std::string& path : paths_) refuse_own_files(path, sides);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const radio::Side& side = sides[i];
    // A USRP's samples have 16 bits, while those of other radios may lie far beyond full scale.
    const bool usrp = side.settings.kind == radio::Kind::uhd;
    const radio::RecordingInfo info{.sample_rate_hz = radios[i]->sample_rate_hz(),
                                    .channels = radios[i]->receive_channels(),
                                    .frequency_hz = side.receive_hz > 0 ? std::optional(side.receive_hz) : std::nullopt,
                                    .description = fmt::format("What {} received", side.key),
                                    .format = usrp ? radio::SampleFormat::ci16_le : radio::SampleFormat::cf32_le};
    std::error_code told_by_the_writer;
    fs::create_directories(fs::path(paths_.at(i)).parent_path(), told_by_the_writer);
    recorders_.emplace_back(paths_[i], info, existing_);
    rates_hz_.push_back(info.sample_rate_hz);
    spdlog::info("recording to {}, at {:.0f} MB/s", paths_[i],
                 (usrp ? 4 : 8) * info.channels * info.sample_rate_hz / 1e6);
  }
  // Making the queues took a while, for which a radio on the wall clock has not waited.
  const SampleCount first = radios.front()->now();
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const SampleCount own_first = std::llround(static_cast<double>(first) * rates_hz_[i] / rates_hz_.front());
    radios[i] = radio::recorded(std::move(radios[i]), recorders_[i], own_first);
  }
  return first;
}

void Recordings::finish() {
  for (std::size_t i = 0; i < recorders_.size(); ++i) {
    radio::Recorder& recorder = recorders_[i];
    recorder.finish();
    spdlog::info("{} holds {:.3f} s", paths_[i], static_cast<double>(recorder.length()) / rates_hz_[i]);
    if (recorder.dropped() == 0) continue;
    spdlog::warn("{:.0f} ms of {} are silence, as the disk fell behind; record to a faster one, or to /dev/shm",
                 1e3 * static_cast<double>(recorder.dropped()) / rates_hz_[i], paths_[i]);
  }
}

}  // namespace lte_relay::runtime
