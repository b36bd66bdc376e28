// Where a recording's samples lie and what they are, whatever form the user has it in.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"
#include "radio/sigmf/sample_format.hpp"
#include "radio/sigmf/spool.hpp"

namespace lte_relay::radio {

struct RecordingInfo {
  double sample_rate_hz = 0;
  int channels = 1;
  std::optional<double> frequency_hz;
  std::string description;
  SampleFormat format = SampleFormat::cf32_le;

  /// The size of one sample of all channels.
  [[nodiscard]] int frame_bytes() const { return channels * bytes_of(format); }
};

/// What the user says of a recording. It is all that is known of a raw file, and overrules any metadata.
struct RecordingHints {
  std::optional<SampleFormat> format;
  std::optional<double> sample_rate_hz;
  std::optional<int> channels;
  bool swap_iq = false;
};

struct Recording {
  static constexpr std::int64_t max_meta_bytes = 64 << 20;
  static constexpr int max_meta_depth = 64;
  static constexpr int max_captures = 100'000;

  /// Samples that lie together in the file.
  struct Segment {
    std::int64_t first_byte = 0;
    SampleCount length = 0;
    std::optional<double> frequency_hz;
    bool follows_on = true;  ///< False after a gap in time, or on another frequency.
  };

  std::string name;  ///< For messages.
  std::string data_path;
  RecordingInfo info;
  bool swap_iq = false;
  std::vector<Segment> segments;
  std::vector<std::string> warnings;
  std::shared_ptr<const Spool> spool;  ///< Keeps `data_path` alive, if the samples came through a pipe.

  [[nodiscard]] SampleCount length() const;
  [[nodiscard]] double duration_s() const { return static_cast<double>(length()) / info.sample_rate_hz; }
};

/// `path` is either file of a SigMF pair, their name without its ending, a .sigmf archive, a WAV file, or with a format
/// and a rate a raw file. The last two may be a pipe, or "-" for standard input. Throws InputError if it cannot be
/// used; one that is cut short gets a warning.
[[nodiscard]] Recording open_recording(const std::string& path, const RecordingHints& hints = {});

/// The stretches of one frequency without a gap, each as a recording of its own.
[[nodiscard]] std::vector<Recording> unbroken_parts(const Recording& recording);

}  // namespace lte_relay::radio
