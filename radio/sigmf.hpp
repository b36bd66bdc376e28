// SigMF recordings: a JSON file NAME.sigmf-meta beside the samples in NAME.sigmf-data, channels interleaved.
#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::radio {

enum class SampleFormat { cf32_le, ci16_le, ci8, cu8 };

struct RecordingInfo {
  double sample_rate_hz = 0;
  int channels = 1;
  std::optional<double> frequency_hz;
  std::string description;
  SampleFormat format = SampleFormat::cf32_le;
};

/// What a writer does about files that are there already.
enum class Existing { replace, refuse };

/// The file of the samples. Throws InputError unless `meta_path` ends with .sigmf-meta.
[[nodiscard]] std::string data_path_of(const std::string& meta_path);

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

/// Reads any part of a recording, with full scale as 1. A file that cannot be used throws InputError.
class SigmfReader {
 public:
  explicit SigmfReader(const std::string& meta_path);

  [[nodiscard]] const RecordingInfo& info() const { return info_; }
  [[nodiscard]] SampleCount length() const { return length_; }

  /// Fills `samples` from the first channels. Zeros stand for what lies outside the recording or is not finite.
  void read(SampleCount at, SignalView samples);

 private:
  RecordingInfo info_;
  std::string data_path_;
  std::unique_ptr<std::FILE, FileCloser> data_;
  SampleCount length_ = 0;
  std::vector<char> raw_;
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
