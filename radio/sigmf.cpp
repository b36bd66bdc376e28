#include "radio/sigmf.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <limits>
#include <nlohmann/json.hpp>

#include "core/errors.hpp"
#include "dsp/reductions.hpp"

namespace lte_relay::radio {
namespace {

static_assert(std::endian::native == std::endian::little);

using Json = nlohmann::ordered_json;
using File = std::unique_ptr<std::FILE, FileCloser>;

constexpr std::string_view meta_suffix = ".sigmf-meta";
constexpr std::array<std::string_view, 4> format_names = {"cf32_le", "ci16_le", "ci8", "cu8"};
constexpr int block_length = 8192;

// How values of type T stand for -1 to 1.
template <typename T>
struct Coding {
  float zero;
  float full_scale;
};

template <typename Function>
auto with_coding(SampleFormat format, Function function) {
  if (format == SampleFormat::ci16_le) return function(Coding<std::int16_t>{0, 32768});
  if (format == SampleFormat::ci8) return function(Coding<std::int8_t>{0, 128});
  if (format == SampleFormat::cu8) return function(Coding<std::uint8_t>{127.5, 128});
  return function(Coding<float>{0, 1});
}

// The bytes of one sample of all channels.
int frame_size(const RecordingInfo& info) {
  return with_coding(info.format,
                     [&]<typename T>(Coding<T>) { return static_cast<int>(2 * sizeof(T)) * info.channels; });
}

// With a stride that is known when compiling, the loop becomes vector code.
template <int Channels, typename T>
void decode(Coding<T> coding, const char* __restrict raw, std::span<Sample> samples) {
  const float scale = 1 / coding.full_scale;
  auto* const values = reinterpret_cast<float*>(samples.data());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    std::array<T, 2> pair;
    std::memcpy(pair.data(), raw + i * Channels * sizeof pair, sizeof pair);
    if constexpr (std::is_floating_point_v<T>) {
      std::memcpy(values + 2 * i, pair.data(), sizeof pair);
    } else {
      values[2 * i] = (pair[0] - coding.zero) * scale;
      values[2 * i + 1] = (pair[1] - coding.zero) * scale;
    }
  }
}

template <typename T>
void decode(Coding<T> coding, int channels, const char* raw, std::span<Sample> samples) {
  constexpr std::array<void (*)(Coding<T>, const char*, std::span<Sample>), max_antennas> by_channels = {
      decode<1, T>, decode<2, T>, decode<3, T>, decode<4, T>};
  by_channels[channels - 1](coding, raw, samples);
  if (!std::is_floating_point_v<T> || std::isfinite(std::abs(dsp::sum(samples)))) return;
  for (Sample& sample : samples) {
    if (!std::isfinite(sample.real()) || !std::isfinite(sample.imag())) sample = {};
  }
}

template <typename T>
void encode(Coding<T> coding, Sample sample, char* raw) {
  const auto code = [&](float value) {
    if constexpr (std::is_floating_point_v<T>) {
      return value;
    } else {
      return static_cast<T>(std::lrint(std::clamp<float>(
          value * coding.full_scale + coding.zero, std::numeric_limits<T>::min(), std::numeric_limits<T>::max())));
    }
  };
  const std::array<T, 2> pair = {code(sample.real()), code(sample.imag())};
  std::memcpy(raw, pair.data(), sizeof pair);
}

File open_to_read(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) {
    throw InputError(fmt::format("{}: cannot be read: {}", path, error ? error.message() : "not a regular file"));
  }
  File file(std::fopen(path.c_str(), "rb"));
  if (!file) throw InputError(fmt::format("{}: cannot be read: {}", path, std::strerror(errno)));
  return file;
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

// Null if `object` is no object or lacks the key.
const Json& member(const Json& object, const char* key) {
  static const Json absent;
  return object.contains(key) ? object[key] : absent;
}

RecordingInfo read_meta(const std::string& path) {
  Json meta;
  try {
    meta = Json::parse(open_to_read(path).get());
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: is not JSON: {}", path, error.what()));
  }
  const Json& global = member(meta, "global");
  const auto refuse = [&](const char* key, const Json& value, std::string_view remedy) {
    const std::string found = value.is_null() ? "missing" : value.is_primitive() ? value.dump() : value.type_name();
    return InputError(fmt::format("{}: {} is {}; it must be {}", path, key, found, remedy));
  };
  if (!global.is_object()) throw refuse("global", global, "an object");

  RecordingInfo info;
  const Json& datatype = member(global, "core:datatype");
  const auto* name = std::ranges::find(format_names, datatype.is_string() ? datatype.get<std::string>() : "");
  if (name == format_names.end()) throw refuse("core:datatype", datatype, "cf32_le, ci16_le, ci8 or cu8");
  info.format = static_cast<SampleFormat>(name - format_names.begin());

  const Json& rate = member(global, "core:sample_rate");
  if (!rate.is_number() || rate < 1e3 || rate > 1e9) throw refuse("core:sample_rate", rate, "1e3 to 1e9, in Hz");
  info.sample_rate_hz = rate.get<double>();

  if (const Json& channels = member(global, "core:num_channels"); !channels.is_null()) {
    if (!channels.is_number_integer() || channels < 1 || channels > max_antennas) {
      throw refuse("core:num_channels", channels, fmt::format("1 to {}", max_antennas));
    }
    info.channels = channels.get<int>();
  }
  if (const Json& text = member(global, "core:description"); text.is_string()) info.description = text;

  if (const Json& captures = member(meta, "captures"); captures.is_array()) {
    for (const Json& capture : captures) {
      const Json& header = member(capture, "core:header_bytes");
      if (!header.is_null() && header != 0) throw refuse("core:header_bytes", header, "0: only samples can be read");
      const Json& frequency = member(capture, "core:frequency");
      if (frequency.is_number() && frequency > 0 && !info.frequency_hz) info.frequency_hz = frequency.get<double>();
    }
  }
  return info;
}

std::string meta_text(const RecordingInfo& info) {
  Json global = {{"core:datatype", format_names[static_cast<int>(info.format)]},
                 {"core:sample_rate", info.sample_rate_hz},
                 {"core:version", "1.0.0"},
                 {"core:num_channels", info.channels},
                 {"core:recorder", "lte-relay"}};
  if (!info.description.empty()) global["core:description"] = info.description;
  Json capture = {{"core:sample_start", 0}};
  if (info.frequency_hz) capture["core:frequency"] = *info.frequency_hz;
  const Json meta = {{"global", global}, {"captures", Json::array({capture})}, {"annotations", Json::array()}};
  return meta.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string data_path_of(const std::string& meta_path) {
  if (!meta_path.ends_with(meta_suffix)) {
    throw InputError(fmt::format("{}: a recording is named by its {} file", meta_path, meta_suffix));
  }
  return meta_path.substr(0, meta_path.size() - meta_suffix.size()) + ".sigmf-data";
}

SigmfReader::SigmfReader(const std::string& meta_path) : data_path_(data_path_of(meta_path)) {
  info_ = read_meta(meta_path);
  data_ = open_to_read(data_path_);
  length_ = static_cast<SampleCount>(std::filesystem::file_size(data_path_) / frame_size(info_));
  if (length_ == 0) throw InputError(fmt::format("{}: holds no samples", data_path_));
  raw_.resize(block_length * frame_size(info_));
}

void SigmfReader::read(SampleCount at, SignalView samples) {
  assert(samples.channels() <= info_.channels);
  const SampleCount end = std::min(at + samples.length(), length_);
  if (at < 0 || end < at + samples.length()) samples.clear();
  const int stride = frame_size(info_);
  for (SampleCount next = std::max<SampleCount>(at, 0); next < end; next += block_length) {
    const int count = static_cast<int>(std::min<SampleCount>(block_length, end - next));
    if (fseeko(data_.get(), next * stride, SEEK_SET) != 0 ||
        std::fread(raw_.data(), stride, count, data_.get()) != count) {
      throw InputError(fmt::format("{}: cannot be read at sample {}", data_path_, next));
    }
    const SignalView block = samples.slice(static_cast<int>(next - at), count);
    for (int channel = 0; channel < samples.channels(); ++channel) {
      const char* first = &raw_[channel * stride / info_.channels];
      with_coding(info_.format, [&](auto coding) { decode(coding, info_.channels, first, block[channel]); });
    }
  }
}

SigmfWriter::SigmfWriter(const std::string& meta_path, const RecordingInfo& info, Existing existing)
    : info_(info), data_path_(data_path_of(meta_path)), raw_(block_length * frame_size(info)) {
  put(meta_text(info), open_to_write(meta_path, existing).get(), meta_path);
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

// Channels that `samples` lacks are silent.
void SigmfWriter::append(ConstSignalView samples) {
  const int stride = frame_size(info_);
  with_coding(info_.format, [&](auto coding) {
    for (int channel = 0; channel < info_.channels; ++channel) {
      char* first = &raw_[channel * stride / info_.channels];
      for (int i = 0; i < samples.length(); ++i) {
        encode(coding, channel < samples.channels() ? samples[channel][i] : Sample{}, first + i * stride);
      }
    }
  });
  put(std::span(raw_).first(samples.length() * stride), data_.get(), data_path_);
  length_ += samples.length();
}

}  // namespace lte_relay::radio
