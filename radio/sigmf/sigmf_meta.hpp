// The metadata of a SigMF recording: a JSON file NAME.sigmf-meta beside the samples in NAME.sigmf-data.
#pragma once

#include "radio/sigmf/recording.hpp"

namespace lte_relay::radio {

inline constexpr std::string_view meta_suffix = ".sigmf-meta";
inline constexpr std::string_view data_suffix = ".sigmf-data";

/// The file of the samples. Throws InputError unless `meta_path` ends with .sigmf-meta.
[[nodiscard]] std::string data_path_of(const std::string& meta_path);

/// A file, or a member of an archive.
struct FileRange {
  std::string path;
  std::int64_t first_byte = 0;
  std::int64_t size = 0;
  bool cut_short = false;  ///< The archive ends before the member does.
};

struct SigmfMeta {
  struct Capture {
    SampleCount first_sample = 0;
    std::int64_t header_bytes = 0;  ///< That lie before it, and are no samples.
    std::optional<double> frequency_hz;
    bool follows_on = true;  ///< Neither its frequency, its global index nor its time says otherwise.
  };

  RecordingInfo info;
  std::vector<Capture> captures;       ///< Ascending.
  std::optional<std::string> dataset;  ///< The name of the file of samples, if it is not the usual one.
  std::int64_t trailing_bytes = 0;
};

/// Throws InputError, which names the key. Annotations are passed over.
[[nodiscard]] SigmfMeta read_sigmf_meta(const FileRange& file, const RecordingHints& hints);

[[nodiscard]] std::string sigmf_meta_text(const RecordingInfo& info);

}  // namespace lte_relay::radio
