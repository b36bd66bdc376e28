// I/Q samples in a WAV or RF64 file, as SDR programs save them: each antenna is a pair of channels, I first.
#pragma once

#include "radio/sigmf/sigmf_meta.hpp"

namespace lte_relay::radio {

struct WavLayout {
  RecordingInfo info;
  FileRange data;
};

/// How many bytes is_wav() needs.
inline constexpr std::size_t wav_signature_bytes = 12;

[[nodiscard]] bool is_wav(std::string_view first_bytes);

/// Throws InputError, which calls the file `name`. The hints overrule the header.
[[nodiscard]] WavLayout read_wav_header(const FileRange& file, const std::string& name, const RecordingHints& hints);

}  // namespace lte_relay::radio
