// Reading and writing the samples of recordings, whose channels are interleaved.
#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "radio/sigmf/sigmf_meta.hpp"

namespace lte_relay::radio {

/// What a writer does about files that are there already.
enum class Existing { replace, refuse };

/// Reads any part of a recording, with full scale as 1. A file that cannot be used throws InputError.
class SigmfReader {
 public:
  explicit SigmfReader(Recording recording);
  explicit SigmfReader(const std::string& path) : SigmfReader(open_recording(path)) {}

  [[nodiscard]] const RecordingInfo& info() const { return recording_.info; }
  [[nodiscard]] SampleCount length() const { return ends_.back(); }

  /// Fills `samples` from the first channels. Zeros stand for what lies outside the recording or is not finite.
  void read(SampleCount at, SignalView samples);

  /// How many of the samples that were read were not finite.
  [[nodiscard]] std::int64_t not_finite() const { return not_finite_; }

 private:
  Recording recording_;
  std::vector<SampleCount> ends_;  // Of each segment.
  std::unique_ptr<std::FILE, FileCloser> data_;
  std::vector<char> raw_;
  std::int64_t not_finite_ = 0;
};

/// Writes a recording as it comes. A path that cannot be written throws InputError, and a full disk JobError.
class SigmfWriter {
 public:
  SigmfWriter(const std::string& meta_path, const RecordingInfo& info, Existing existing = Existing::replace);

  /// Gaps become silence. What lies before length(), or before sample 0, is dropped.
  void write(SampleCount at, ConstSignalView samples);

  /// Adds silence, if needed, up to this length.
  void pad_to(SampleCount length);

  [[nodiscard]] SampleCount length() const { return length_; }

 private:
  void append(ConstSignalView samples);

  RecordingInfo info_;
  std::string data_path_;
  std::unique_ptr<std::FILE, FileCloser> data_;
  SampleCount length_ = 0;
  std::vector<char> raw_;
};

}  // namespace lte_relay::radio
