#include "radio/sigmf/file_radio.hpp"

#include <limits>

namespace lte_relay::radio {

FileRadio::FileRadio(Recording recording, int transmit_channels)
    : reader_(std::move(recording)), info_(reader_->info()), transmit_channels_(transmit_channels) {}

FileRadio::FileRadio(double sample_rate_hz, int receive_channels, int transmit_channels)
    : info_{.sample_rate_hz = sample_rate_hz, .channels = receive_channels}, transmit_channels_(transmit_channels) {}

void FileRadio::record_to(const std::string& meta_path, std::optional<double> frequency_hz) {
  writer_.emplace(meta_path, RecordingInfo{info_.sample_rate_hz, transmit_channels_, frequency_hz});
}

SampleCount FileRadio::length() const { return reader_ ? reader_->length() : std::numeric_limits<SampleCount>::max(); }

bool FileRadio::receive(SampleCount at, SignalView samples) {
  if (reader_) {
    reader_->read(at, samples);
  } else {
    samples.clear();
  }
  now_ = at + samples.length();
  return now_ <= length();
}

void FileRadio::transmit(SampleCount at, ConstSignalView samples) {
  if (writer_) writer_->write(at, samples);
}

}  // namespace lte_relay::radio
