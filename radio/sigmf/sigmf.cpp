#include "radio/sigmf/sigmf.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

using File = std::unique_ptr<std::FILE, FileCloser>;

constexpr int block_length = 8192;

void swap_iq(SignalView samples) {
  for (int channel = 0; channel < samples.channels(); ++channel) {
    for (Sample& sample : samples[channel]) sample = {sample.imag(), sample.real()};
  }
}

File open_to_write(const std::string& path, Existing existing) {
  File file(std::fopen(path.c_str(), existing == Existing::replace ? "wb" : "wbx"));
  if (!file) throw InputError(fmt::format("{}: cannot be written: {}", path, std::strerror(errno)));
  return file;
}

// Flushes, so that a full disk is reported here and an interrupted run leaves whole samples.
void put(std::span<const char> bytes, std::FILE* file, const std::string& path) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file) != bytes.size() || std::fflush(file) != 0) {
    throw JobError(fmt::format("{}: cannot be written: {}", path, std::strerror(errno)));
  }
}

}  // namespace

SigmfReader::SigmfReader(Recording recording)
    : recording_(std::move(recording)),
      data_(std::fopen(recording_.data_path.c_str(), "rb")),
      raw_(block_length * info().frame_bytes()) {
  if (!data_) throw InputError(fmt::format("{}: cannot be read: {}", recording_.data_path, std::strerror(errno)));
  for (SampleCount end = 0; const Recording::Segment& segment : recording_.segments)
    ends_.push_back(end += segment.length);
}

void SigmfReader::read(SampleCount at, SignalView samples) {
  assert(samples.channels() <= info().channels);
  const SampleCount end = std::min(at + samples.length(), length());
  if (at < 0 || end < at + samples.length()) samples.clear();
  const int stride = info().frame_bytes();
  for (SampleCount next = std::max<SampleCount>(at, 0); next < end;) {
    const auto segment_end = std::ranges::upper_bound(ends_, next);
    const Recording::Segment& segment = recording_.segments[segment_end - ends_.begin()];
    const int count = static_cast<int>(std::min<SampleCount>({block_length, end - next, *segment_end - next}));
    const SampleCount within = next - (*segment_end - segment.length);
    if (fseeko(data_.get(), segment.first_byte + within * stride, SEEK_SET) != 0 ||
        std::fread(raw_.data(), stride, count, data_.get()) != count) {
      throw InputError(fmt::format("{}: cannot be read at sample {}", recording_.data_path, next));
    }
    const SignalView block = samples.slice(static_cast<int>(next - at), count);
    not_finite_ += decode_samples(info().format, info().channels, std::span(raw_).first(count * stride), block);
    if (recording_.swap_iq) swap_iq(block);
    next += count;
  }
}

SigmfWriter::SigmfWriter(const std::string& meta_path, const RecordingInfo& info, Existing existing)
    : info_(info), data_path_(data_path_of(meta_path)), raw_(block_length * info.frame_bytes()) {
  put(sigmf_meta_text(info), open_to_write(meta_path, existing).get(), meta_path);
  data_ = open_to_write(data_path_, existing);
}

void SigmfWriter::write(SampleCount at, ConstSignalView samples) {
  pad_to(at);
  while (length_ < at + samples.length()) {
    const int done = static_cast<int>(length_ - at);
    append(samples.slice(done, std::min(block_length, samples.length() - done)));
  }
}

void SigmfWriter::pad_to(SampleCount length) {
  while (length_ < length) {
    append({nullptr, 0, static_cast<int>(std::min<SampleCount>(block_length, length - length_)), 0});
  }
}

void SigmfWriter::append(ConstSignalView samples) {
  const auto raw = std::span(raw_).first(samples.length() * info_.frame_bytes());
  encode_samples(info_.format, info_.channels, samples, raw);
  put(raw, data_.get(), data_path_);
  length_ += samples.length();
}

}  // namespace lte_relay::radio
