// The complex datatypes of SigMF, and their conversion from and to samples whose full scale is 1.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "core/signal.hpp"

namespace lte_relay::radio {

enum class SampleFormat {
  cf32_le,
  cf32_be,
  cf64_le,
  cf64_be,
  ci32_le,
  ci32_be,
  ci16_le,
  ci16_be,
  cu32_le,
  cu32_be,
  cu16_le,
  cu16_be,
  ci8,
  cu8,
  ci24_le,  ///< As in WAV files. SigMF has no such type.
  ci24_be
};

[[nodiscard]] std::string_view name_of(SampleFormat format);

/// Takes any letter case, little-endian where no order is named, and UHD's fc32, fc64, sc16 and sc8.
[[nodiscard]] std::optional<SampleFormat> sample_format_named(std::string name);

/// For messages: the names that there are.
inline constexpr std::string_view sample_format_names =
    "cf32, cf64, ci32, ci16, cu32 or cu16 with _le or _be, ci8 or cu8";

/// The size of one complex sample.
[[nodiscard]] int bytes_of(SampleFormat format);

/// Reads the first channels of `raw`, which has `channels` interleaved and is spoilt. A sample that is not finite
/// becomes zero; returns how many were.
int decode_samples(SampleFormat format, int channels, std::span<char> raw, SignalView samples);

/// The inverse, which saturates. Channels that `samples` lacks are silent.
void encode_samples(SampleFormat format, int channels, ConstSignalView samples, std::span<char> raw);

}  // namespace lte_relay::radio
