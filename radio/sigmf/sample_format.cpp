#include "radio/sigmf/sample_format.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <cstring>

#include "dsp/reductions.hpp"

namespace lte_relay::radio {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<std::string_view, 16> names = {"cf32_le", "cf32_be", "cf64_le", "cf64_be", "ci32_le", "ci32_be",
                                                    "ci16_le", "ci16_be", "cu32_le", "cu32_be", "cu16_le", "cu16_be",
                                                    "ci8",     "cu8",     "ci24_le", "ci24_be"};

// Three bytes, the lowest first.
struct Int24 {
  Int24() = default;
  explicit Int24(long long value)
      : low(static_cast<std::uint8_t>(value)),
        middle(static_cast<std::uint8_t>(value >> 8)),
        high(static_cast<std::int8_t>(value >> 16)) {}
  explicit operator float() const { return static_cast<float>(high * 65536 + middle * 256 + low); }

  std::uint8_t low;
  std::uint8_t middle;
  std::int8_t high;
};

// How values of type T stand for -1 to 1.
template <typename T>
struct Coding {
  static constexpr bool is_float = std::is_floating_point_v<T>;
  static constexpr double full_scale = is_float ? 1 : 1ULL << (8 * sizeof(T) - 1);
  static constexpr double zero = std::is_unsigned_v<T> ? full_scale - 0.5 : 0;
  static constexpr double lowest = std::is_unsigned_v<T> ? 0 : -full_scale;
  static constexpr double highest = lowest + 2 * full_scale - 1;
};

template <typename Function>
auto with_coding(SampleFormat format, Function function) {
  const std::string_view type = name_of(format).substr(1, 3);
  if (type == "f32") return function(Coding<float>{});
  if (type == "f64") return function(Coding<double>{});
  if (type == "i32") return function(Coding<std::int32_t>{});
  if (type == "i24") return function(Coding<Int24>{});
  if (type == "i16") return function(Coding<std::int16_t>{});
  if (type == "u32") return function(Coding<std::uint32_t>{});
  if (type == "u16") return function(Coding<std::uint16_t>{});
  if (type == "i8") return function(Coding<std::int8_t>{});
  return function(Coding<std::uint8_t>{});
}

void swap_if_big_endian(SampleFormat format, std::span<char> raw) {
  if (!name_of(format).ends_with("_be")) return;
  const int size = bytes_of(format) / 2;
  for (auto value = raw.begin(); value != raw.end(); value += size) std::reverse(value, value + size);
}

// With a stride that is known when compiling, the loop becomes vector code.
template <int Channels, typename T>
void decode(const char* __restrict raw, std::span<Sample> samples) {
  constexpr auto zero = static_cast<float>(Coding<T>::zero);
  constexpr auto scale = static_cast<float>(1 / Coding<T>::full_scale);
  auto* const values = reinterpret_cast<float*>(samples.data());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    std::array<T, 2> pair;
    std::memcpy(pair.data(), raw + i * Channels * sizeof pair, sizeof pair);
    if constexpr (std::is_same_v<T, float>) {
      std::memcpy(values + 2 * i, pair.data(), sizeof pair);
    } else {
      values[2 * i] = (static_cast<float>(pair[0]) - zero) * scale;
      values[2 * i + 1] = (static_cast<float>(pair[1]) - zero) * scale;
    }
  }
}

int zero_what_is_not_finite(std::span<Sample> samples) {
  if (std::isfinite(std::abs(dsp::sum(samples)))) return 0;
  int count = 0;
  for (Sample& sample : samples) {
    if (std::isfinite(sample.real()) && std::isfinite(sample.imag())) continue;
    sample = {};
    ++count;
  }
  return count;
}

template <typename T>
T encode(float value) {
  using C = Coding<T>;
  if constexpr (C::is_float) {
    return value;
  } else {
    return static_cast<T>(std::llrint(std::clamp<double>(value * C::full_scale + C::zero, C::lowest, C::highest)));
  }
}

}  // namespace

std::string_view name_of(SampleFormat format) { return names[static_cast<int>(format)]; }

std::optional<SampleFormat> sample_format_named(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char letter) { return std::tolower(letter); });
  if (name.starts_with("fc")) name.replace(0, 2, "cf");
  if (name.starts_with("sc")) name.replace(0, 2, "ci");
  if (name.ends_with("8_le") || name.ends_with("8_be")) name.resize(name.size() - 3);
  const auto* found = std::ranges::find_if(names, [&](auto known) { return known == name || known == name + "_le"; });
  return found == names.end() ? std::nullopt : std::optional(static_cast<SampleFormat>(found - names.begin()));
}

int bytes_of(SampleFormat format) {
  return with_coding(format, []<typename T>(Coding<T>) { return static_cast<int>(2 * sizeof(T)); });
}

int decode_samples(SampleFormat format, int channels, std::span<char> raw, SignalView samples) {
  swap_if_big_endian(format, raw);
  return with_coding(format, [&]<typename T>(Coding<T>) {
    constexpr std::array<void (*)(const char*, std::span<Sample>), max_antennas> by_channels = {
        decode<1, T>, decode<2, T>, decode<3, T>, decode<4, T>};
    int not_finite = 0;
    for (int channel = 0; channel < samples.channels(); ++channel) {
      by_channels[channels - 1](&raw[channel * 2 * sizeof(T)], samples[channel]);
      if (Coding<T>::is_float) not_finite += zero_what_is_not_finite(samples[channel]);
    }
    return not_finite;
  });
}

void encode_samples(SampleFormat format, int channels, ConstSignalView samples, std::span<char> raw) {
  with_coding(format, [&]<typename T>(Coding<T>) {
    for (int channel = 0; channel < channels; ++channel) {
      for (int i = 0; i < samples.length(); ++i) {
        const Sample sample = channel < samples.channels() ? samples[channel][i] : Sample{};
        const std::array<T, 2> pair = {encode<T>(sample.real()), encode<T>(sample.imag())};
        std::memcpy(&raw[(i * channels + channel) * sizeof pair], pair.data(), sizeof pair);
      }
    }
  });
  swap_if_big_endian(format, raw);
}

}  // namespace lte_relay::radio
