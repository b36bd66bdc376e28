#include "radio/sigmf/recording.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "core/errors.hpp"
#include "radio/sigmf/sigmf_archive.hpp"
#include "radio/sigmf/sigmf_meta.hpp"
#include "radio/sigmf/wav.hpp"

namespace lte_relay::radio {
namespace {

namespace fs = std::filesystem;

FileRange whole_file(const std::string& path) {
  std::error_code error;
  const bool regular = fs::is_regular_file(path, error);
  const auto size = regular ? fs::file_size(path, error) : 0;
  if (!regular || error) {
    throw InputError(fmt::format("{}: cannot be read: {}", path, error ? error.message() : "not a regular file"));
  }
  return {path, 0, static_cast<std::int64_t>(size)};
}

std::optional<std::string> meta_path_for(const std::string& path) {
  if (path.ends_with(meta_suffix)) return path;
  const std::string stem = path.ends_with(data_suffix) ? path.substr(0, path.size() - data_suffix.size()) : path;
  std::error_code absent;
  const std::string meta = stem + std::string(meta_suffix);
  return fs::exists(meta, absent) ? std::optional(meta) : std::nullopt;
}

SigmfMeta raw_meta(const std::string& path, const RecordingHints& hints) {
  for (const std::string_view packed : {".gz", ".xz", ".zip", ".zst", ".bz2"}) {
    if (path.ends_with(packed)) throw InputError(fmt::format("{}: is compressed; unpack it first", path));
  }
  if (!hints.format || !hints.sample_rate_hz) {
    throw InputError(fmt::format("{}: has no {} file; for raw samples give --format and --rate", path, meta_suffix));
  }
  return {.info = {*hints.sample_rate_hz, hints.channels.value_or(1), {}, {}, *hints.format}};
}

void lay_out(SigmfMeta meta, const FileRange& data, Recording& recording) {
  recording.info = meta.info;
  recording.data_path = data.path;
  if (meta.captures.empty() || meta.captures.front().first_sample > 0)
    meta.captures.insert(meta.captures.begin(), SigmfMeta::Capture{});
  const std::string& name = recording.spool ? recording.name : data.path;
  const int frame = meta.info.frame_bytes();
  const std::int64_t end = data.first_byte + data.size - meta.trailing_bytes;
  std::int64_t next = data.first_byte;
  bool cut_short = false;
  for (std::size_t i = 0; i < meta.captures.size() && !cut_short; ++i) {
    const SigmfMeta::Capture& capture = meta.captures[i];
    next += capture.header_bytes;
    const SampleCount left = std::max<std::int64_t>(end - next, 0) / frame;
    const bool is_last = i + 1 == meta.captures.size();
    const SampleCount declared = is_last ? left : meta.captures[i + 1].first_sample - capture.first_sample;
    const SampleCount length = std::min(declared, left);
    if (length > 0) recording.segments.push_back({next, length, capture.frequency_hz, capture.follows_on});
    next += length * frame;
    cut_short = length < declared || (is_last && (next != end || length == 0));
  }
  if (recording.segments.empty()) throw InputError(fmt::format("{}: holds no samples", name));
  if (cut_short || data.cut_short) {
    recording.warnings.push_back(
        fmt::format("{}: is cut short, and is read as far as it goes: {:.1f} ms", name, 1e3 * recording.duration_s()));
  }
}

void lay_out_wav(const FileRange& file, const RecordingHints& hints, Recording& recording) {
  const WavLayout wav = read_wav_header(file, recording.name, hints);
  lay_out({.info = wav.info}, wav.data, recording);
}

void open_pipe(const std::string& path, const RecordingHints& hints, Recording& recording) {
  if (path == "-") recording.name = "standard input";
  const auto spool = std::make_shared<Spool>(path, recording.name, wav_signature_bytes);
  recording.spool = spool;
  if (is_wav(spool->first_bytes())) return lay_out_wav(whole_file(spool->fill()), hints, recording);
  const SigmfMeta meta = raw_meta(recording.name, hints);  // Refuses before the wait.
  lay_out(meta, whole_file(spool->fill()), recording);
}

void open_without_meta(const std::string& path, const RecordingHints& hints, Recording& recording) {
  const FileRange file = whole_file(path);
  std::string first_bytes(wav_signature_bytes, '\0');
  std::ifstream(path, std::ios::binary).read(first_bytes.data(), wav_signature_bytes);
  if (is_wav(first_bytes)) return lay_out_wav(file, hints, recording);
  lay_out(raw_meta(path, hints), file, recording);
}

}  // namespace

SampleCount Recording::length() const {
  SampleCount sum = 0;
  for (const Segment& segment : segments) sum += segment.length;
  return sum;
}

Recording open_recording(const std::string& path, const RecordingHints& hints) {
  Recording recording{.name = path, .swap_iq = hints.swap_iq};
  if (std::error_code absent; path == "-" || fs::is_fifo(path, absent)) {
    open_pipe(path, hints, recording);
  } else if (path.ends_with(".sigmf")) {
    const ArchivedPair pair = find_in_archive(whole_file(path));
    lay_out(read_sigmf_meta(pair.meta, hints), pair.data, recording);
  } else if (const auto meta_path = meta_path_for(path)) {
    const SigmfMeta meta = read_sigmf_meta(whole_file(*meta_path), hints);
    const std::string data =
        meta.dataset ? fs::path(*meta_path).replace_filename(*meta.dataset).string() : data_path_of(*meta_path);
    lay_out(meta, whole_file(data), recording);
  } else {
    open_without_meta(path, hints, recording);
  }
  return recording;
}

std::vector<Recording> unbroken_parts(const Recording& recording) {
  std::vector<Recording> parts;
  for (const Recording::Segment& segment : recording.segments) {
    if (parts.empty() || !segment.follows_on) {
      Recording& part =
          parts.emplace_back(Recording{recording.name, recording.data_path, recording.info, recording.swap_iq});
      part.spool = recording.spool;
      if (segment.frequency_hz) part.info.frequency_hz = segment.frequency_hz;
    }
    parts.back().segments.push_back(segment);
  }
  parts.front().warnings = recording.warnings;
  for (std::size_t i = 0; parts.size() > 1 && i < parts.size(); ++i) parts[i].name += fmt::format(", part {}", i);
  return parts;
}

}  // namespace lte_relay::radio
