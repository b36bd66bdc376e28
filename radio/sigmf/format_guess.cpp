#include "radio/sigmf/format_guess.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <fstream>
#include <limits>
#include <numbers>

namespace lte_relay::radio {
namespace {

constexpr int excerpts = 16;
constexpr int whole_samples = 48;  // So many bytes are a whole number of samples of any type.
constexpr int excerpt_bytes = 20 * whole_samples;

// In bits a byte. Types that differ by less, such as signed and unsigned where no value is negative, are equally good.
constexpr double least_saving = 0.05;

// From all over the first segment. Zeros, which every type but the unsigned ones explains, are left out.
std::vector<char> excerpt_of(const Recording& recording) {
  const Recording::Segment& segment = recording.segments.front();
  const std::int64_t size = segment.length * recording.info.frame_bytes();
  const std::int64_t stride = std::max<std::int64_t>(size / excerpts / whole_samples * whole_samples, excerpt_bytes);
  std::ifstream file(recording.data_path, std::ios::binary);
  std::vector<char> bytes;
  std::array<char, excerpt_bytes> part{};
  for (std::int64_t at = 0; at + excerpt_bytes <= size; at += stride) {
    if (!file.seekg(segment.first_byte + at).read(part.data(), excerpt_bytes)) break;
    for (auto* sample = part.begin(); sample != part.end(); sample += whole_samples) {
      if (std::count(sample, sample + whole_samples, 0) < whole_samples)
        bytes.insert(bytes.end(), sample, sample + whole_samples);
    }
  }
  return bytes;
}

// A value costs the logarithm of the deviation over the type's resolution at that value. Low bits that never change,
// as when 8-bit samples were widened, cost nothing. A value of fewer bytes fills the top of a T.
template <typename T, int Bytes = sizeof(T)>
double bits_a_byte(std::span<const char> bytes, bool big_endian) {
  std::vector<double> values;
  std::uint64_t ever_set = 0;
  for (std::size_t at = 0; at < bytes.size(); at += Bytes) {
    std::array<char, sizeof(T)> raw{};
    std::copy_n(&bytes[at], Bytes, raw.end() - Bytes);
    if (big_endian) std::reverse(raw.end() - Bytes, raw.end());
    values.push_back(static_cast<double>(std::bit_cast<T>(raw)));
    std::uint64_t word = 0;
    std::memcpy(&word, raw.data(), sizeof(T));
    ever_set |= word;
  }
  double mean = 0;
  double variance = 0;
  for (const double value : values) mean += value / std::ssize(values);
  for (const double value : values) variance += (value - mean) * (value - mean) / std::ssize(values);
  if (!std::isnormal(variance)) return HUGE_VAL;

  double bits = std::log2(2 * std::numbers::pi * std::numbers::e * variance) / 2 - std::countr_zero(ever_set);
  if constexpr (std::is_floating_point_v<T>) {
    for (const double value : values) {
      const int exponent = std::ilogb(value != 0 ? value : std::sqrt(variance));
      bits += static_cast<double>(std::numeric_limits<T>::digits - 1 - exponent) / std::ssize(values);
    }
  }
  return bits / Bytes;
}

struct Reading {
  SampleFormat format;
  double (*cost)(std::span<const char> bytes, bool big_endian);
  bool big_endian = false;
};

using enum SampleFormat;
constexpr std::array<Reading, 16> readings = {{
    {cf32_le, bits_a_byte<float>},
    {ci16_le, bits_a_byte<std::int16_t>},
    {ci8, bits_a_byte<std::int8_t>},
    {cu8, bits_a_byte<std::uint8_t>},
    {cf64_le, bits_a_byte<double>},
    {ci32_le, bits_a_byte<std::int32_t>},
    {cu16_le, bits_a_byte<std::uint16_t>},
    {cu32_le, bits_a_byte<std::uint32_t>},
    {cf32_be, bits_a_byte<float>, true},
    {ci16_be, bits_a_byte<std::int16_t>, true},
    {cf64_be, bits_a_byte<double>, true},
    {ci32_be, bits_a_byte<std::int32_t>, true},
    {cu16_be, bits_a_byte<std::uint16_t>, true},
    {cu32_be, bits_a_byte<std::uint32_t>, true},
    {ci24_le, bits_a_byte<std::int32_t, 3>},
    {ci24_be, bits_a_byte<std::int32_t, 3>, true},
}};

}  // namespace

std::vector<SampleFormat> likelier_formats(const Recording& recording) {
  const auto* stated = std::ranges::find(readings, recording.info.format, &Reading::format);
  const std::vector<char> bytes = excerpt_of(recording);
  if (stated == readings.end() || bytes.empty()) return {};
  const double to_beat = stated->cost(bytes, stated->big_endian) - least_saving;
  std::vector<std::pair<double, SampleFormat>> better;
  for (const Reading& reading : readings) {
    if (const double cost = reading.cost(bytes, reading.big_endian); cost < to_beat)
      better.emplace_back(cost, reading.format);
  }
  std::ranges::stable_sort(better, {}, [](const auto& entry) { return entry.first; });
  std::vector<SampleFormat> formats(better.size());
  std::ranges::transform(better, formats.begin(), [](const auto& entry) { return entry.second; });
  return formats;
}

Recording read_as(Recording recording, SampleFormat format) {
  for (Recording::Segment& segment : recording.segments) {
    segment.length = segment.length * bytes_of(recording.info.format) / bytes_of(format);
  }
  recording.info.format = format;
  return recording;
}

}  // namespace lte_relay::radio
